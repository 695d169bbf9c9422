/* Redis's glob patterns: * ? [abc] [^a-z] and backslash. */
#pragma once

#include "base/slice.h"

/* No recursion; time is at most pattern length times text length. */
bool glob_match(Slice pattern, Slice text);

/* What all the matches of one command share. A step reads one byte of a pattern. Each match has a
 * few free steps for each byte of its text, so usual patterns spend nothing. */
typedef struct GlobBudget {
    size_t most, spent;
    bool exhausted; /* a match was given up, and counted as a mismatch */
} GlobBudget;

bool glob_match_within(GlobBudget *budget, Slice pattern, Slice text);

/* For the names of commands and options. Those are few, so no step is free. */
bool glob_match_any_case(GlobBudget *budget, Slice pattern, Slice name);
