/* Brings a config file up to date with `config`. */
#pragma once

#include "base/buffer.h"

/* Changes only the lines of options for which the file and its includes give another value, and
 * keeps the file's encoding. `path` is absolute. On failure the cause is appended to `error`. */
bool config_file_rewrite(const char *path, Buffer *error);
