/* Replaces a small file in one step: after a crash it is the old one or the new one. */
#pragma once

#include "base/buffer.h"

/* Keeps the mode and the owner, and follows a symbolic link. A file that is new is private, since
 * it may hold a password. `path` is absolute. On failure the cause is appended to `error`. */
bool replace_file(const char *path, Slice bytes, Buffer *error);
