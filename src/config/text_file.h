/* Reads a small text file, however an editor has encoded it. */
#pragma once

#include "base/buffer.h"

/* How a file was encoded. Zeroed, it is plain UTF-8. */
typedef struct TextForm {
    const char *wide_encoding;
    bool marked;
} TextForm;

/* Fills the empty `text`, without a byte-order mark. UTF-16 and UTF-32 become UTF-8; any other
 * bytes stay as they are. On failure the path and the cause are appended to `error`. The caller
 * frees `text` either way. `form` may be NULL. */
bool text_file_read(const char *path, Buffer *text, TextForm *form, Buffer *error);

/* The reverse: fills the empty `bytes` with what the file should hold. */
bool text_encode(const char *path, Slice text, TextForm form, Buffer *bytes, Buffer *error);

/* A line ends with LF, CRLF, a lone CR or the end of the text. The result leaves that out. */
Slice text_take_line(Slice *text);

bool text_is_utf8(Slice text);
