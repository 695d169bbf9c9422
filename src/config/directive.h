/* A directive is an option's name and value, as a line of a file or a flag gives them. */
#pragma once

#include "base/slice_list.h"
#include "config/options.h"

/* A file or the command line. What it sets replaces what was set before it. Starts zeroed. */
typedef struct DirectiveSource {
    bool has_set[OPTIONS_MAX];
} DirectiveSource;

/* `words` is the name and then the value. On failure nothing changes, and the directive and the
 * cause are appended to `error`. */
bool directive_apply(DirectiveSource *source, const SliceList *words, Buffer *error);
