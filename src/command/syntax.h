/* Reads a command's syntax line into a tree of arguments, for COMMAND DOCS.
 *
 *   key          a value                   [a b]       optional
 *   NX           a keyword                 <a b>       a group
 *   EX seconds   a value after a keyword   a [a ...]   one or more
 *   a b|c d      in brackets, a choice between runs of arguments; outside, between single ones */
#pragma once

#include "base/slice.h"

typedef enum ArgumentKind {
    ARGUMENT_VALUE,
    ARGUMENT_KEYWORD,
    ARGUMENT_CHOICE,
    ARGUMENT_BLOCK,
} ArgumentKind;

typedef struct Argument {
    ArgumentKind kind;
    Slice name;    /* a choice or a block takes that of its first part */
    Slice keyword; /* that introduces it; empty if none does */
    bool optional, repeats, keyword_repeats;
    struct Argument *parts; /* of a choice or a block */
    struct Argument *next;
} Argument;

/* Returns a list for syntax_free, or NULL for no arguments. It points into `syntax`. */
Argument *syntax_parse(const char *syntax);
void syntax_free(Argument *list);
