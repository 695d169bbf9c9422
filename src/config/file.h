/* The config file: one directive a line, comment lines that start with #, and `include`.
 *
 * Loading stops at the first fault, and appends the file, the line and the cause to `error`. */
#pragma once

#include "config/directive.h"

/* Sets the options that the file names. */
bool config_file_load(const char *path, Buffer *error);

/* The same for a file whose text is at hand. */
bool config_file_load_text(DirectiveSource *source, const char *path, Slice text, Buffer *error);

/* Applies a flag, which may be an `include`. */
bool config_file_apply_flag(DirectiveSource *source, const SliceList *words, Buffer *error);

/* The option that a line sets, or NULL. */
const Option *config_file_option_of(Slice line);
