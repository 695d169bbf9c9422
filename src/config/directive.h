/* A directive is an option's name and value, as a line of a file or a flag gives them. */
#pragma once

#include "base/slice_list.h"
#include "config/options.h"

/* Where a source has set an option. */
typedef struct Origin {
    bool is_set;
    bool in_include; /* at least once */
    size_t line;     /* of the last time, if that was in the main file; else 0 */
} Origin;

/* A file with its includes, or the command line. What it sets replaces what was set before it.
 * Starts zeroed. */
typedef struct DirectiveSource {
    /* If set, a dry run: the values go here, indexed like the options, and `config` stays. */
    OptionValue *trial;
    Origin origins[OPTIONS_MAX];
    size_t files_included, bytes_included, directives_read;
} DirectiveSource;

/* The option, with its value where this source keeps it. */
Option directive_target(const DirectiveSource *source, const Option *option);

/* `words` is the name and then the value, and `origin` is where they stand. On failure nothing
 * changes, and the directive and the cause are appended to `error`. */
bool directive_apply(DirectiveSource *source, const SliceList *words, Origin origin, Buffer *error);
