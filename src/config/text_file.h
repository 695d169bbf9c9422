/* Reads a small text file, however an editor has encoded it. */
#pragma once

#include "base/buffer.h"

/* Fills the empty `text`, without a byte-order mark. UTF-16 and UTF-32 become UTF-8; any other
 * bytes stay as they are. On failure the path and the cause are appended to `error`. The caller
 * frees `text` either way. */
bool text_file_read(const char *path, Buffer *text, Buffer *error);

bool text_is_utf8(Slice text);
