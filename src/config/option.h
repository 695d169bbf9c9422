/* What an option is: one row of the table in options.c. The file reader, the command line, --help
 * and CONFIG all work from these rows. */
#pragma once

#include "base/buffer.h"
#include "config/config.h"

typedef enum OptionKind {
    OPTION_BOOL,
    OPTION_INTEGER,
    OPTION_MEMORY, /* bytes, with a unit if wanted: 1k is 1000 and 1kb is 1024 */
    OPTION_OCTAL,
    OPTION_CHOICE,
    OPTION_TEXT,
    OPTION_WORDS,
    OPTION_SAVE_POINTS,
    OPTION_OUTPUT_LIMITS, /* a class that is not named keeps its limits */
} OptionKind;

typedef enum OptionFlag {
    OPTION_IMMUTABLE = 1 << 0, /* can be set only at the start */
    OPTION_PROTECTED = 1 << 1, /* CONFIG SET needs enable-protected-configs */
    OPTION_SECRET = 1 << 2,    /* no message shows its value */
} OptionFlag;

/* A value that is not in `config`: not yet, or not any more. It owns what it points to. */
typedef union OptionValue {
    bool on;
    int64_t number;
    int choice;
    char *text;
    TextList words;
    SavePoints points;
    OutputLimits limits;
} OptionValue;

typedef struct Option {
    const char *name;
    const char *initial; /* the default, as CONFIG SET would take it */
    const char *help;

    OptionKind kind;
    void *field; /* in `config` */
    int64_t least, most;
    const char *const *choices; /* ends with NULL; the value is an index into it */

    const char *alias; /* an older name, or NULL */
    unsigned flags;

    /* If set, sees each parsed value and may adjust it. Returns why it is refused, or NULL. */
    const char *(*check)(OptionValue *value);
} Option;

/* Whether `name` is the option's name or alias, in any letter case. */
bool option_is_named(const Option *option, Slice name);

/* Reads a value. A list may come as several words, or as one with spaces in it. On success the
 * caller owns `value`; on failure the cause is appended to `error`. */
bool option_parse(const Option *option, const Slice *words, size_t count, OptionValue *value,
                  Buffer *error);

/* Exchanges `value` with the one in `config`, so a second call undoes the first. */
void option_swap(const Option *option, OptionValue *value);

void option_free_value(const Option *option, OptionValue *value);

/* Parses a value and stores it. On failure nothing changes. */
bool option_set(const Option *option, const Slice *words, size_t count, Buffer *error);

void option_set_default(const Option *option);

/* For a line that repeats the option in one file or command line: save points add up, unless the
 * line is empty. Any other value replaces the earlier one. */
bool option_set_again(const Option *option, const Slice *words, size_t count, Buffer *error);

/* Appends the present value, as CONFIG GET shows it. */
void option_format(const Option *option, Buffer *out);

/* The same as a config file has it: quoted where it must be, so that it reads back unchanged. */
void option_format_for_file(const Option *option, Buffer *out);

/* Appends the form of a value, such as "yes|no". */
void option_format_syntax(const Option *option, Buffer *out);
