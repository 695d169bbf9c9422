/* Lines of words with quotes and escapes, as inline commands and config files have them. */
#pragma once

#include "base/buffer.h"

typedef enum WordResult { WORD_FOUND, WORD_NONE_LEFT, WORD_BAD_QUOTES } WordResult;

/* Takes the next word off the front of `line` and decodes it to `out`, which has room for
 * line->len bytes. `word` then points into `out`. */
WordResult words_next(Slice *line, char *out, Slice *word);

/* Appends `word` in double quotes, escaped so that words_next reads it back. */
void words_append_quoted(Buffer *out, Slice word);
