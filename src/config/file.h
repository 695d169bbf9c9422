/* The config file: one directive a line, and comment lines that start with #. */
#pragma once

#include "base/buffer.h"

/* Sets the options that the file names. It stops at the first fault, and appends the file, the line
 * and the cause to `error`. */
bool config_file_load(const char *path, Buffer *error);
