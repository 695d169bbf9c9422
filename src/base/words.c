#include "base/words.h"

/* Each escape letter, above the byte that it stands for. */
static const char escape_letters[] = "nrtba";
static const char escaped_bytes[] = "\n\r\t\b\a";

static bool is_space(char byte) {
    return byte == ' ' || (byte >= '\t' && byte <= '\r');
}

static int hex_value(char digit) {
    if (digit >= '0' && digit <= '9') return digit - '0';
    digit = ascii_lower(digit);
    return digit >= 'a' && digit <= 'f' ? digit - 'a' + 10 : -1;
}

static char take_byte(Slice *text) {
    char byte = text->data[0];
    *text = slice_skip(*text, 1);
    return byte;
}

/* Decodes what follows a backslash in double quotes. `text` is not empty. */
static char take_escape(Slice *text) {
    char letter = take_byte(text);
    if (letter == 'x' && text->len >= 2) {
        int high = hex_value(text->data[0]), low = hex_value(text->data[1]);
        if (high >= 0 && low >= 0) {
            *text = slice_skip(*text, 2);
            return (char)(high * 16 + low);
        }
    }
    const char *known = memchr(escape_letters, letter, sizeof escape_letters - 1);
    if (known) return escaped_bytes[known - escape_letters];
    return letter;
}

/* Decodes up to the closing quote. Returns the end of the output, or NULL if there is none. */
static char *take_quoted(Slice *text, char quote, char *out) {
    while (text->len) {
        char byte = take_byte(text);
        if (byte == quote) return out;
        if (byte == '\\' && text->len) {
            if (quote == '"') byte = take_escape(text);
            else if (text->data[0] == quote) byte = take_byte(text);
        }
        *out++ = byte;
    }
    return NULL;
}

static bool at_word_end(Slice text) {
    return !text.len || is_space(text.data[0]);
}

WordResult words_next(Slice *line, char *out, Slice *word) {
    while (line->len && is_space(line->data[0])) take_byte(line);
    if (!line->len) return WORD_NONE_LEFT;

    char *end = out;
    while (!at_word_end(*line)) {
        char byte = take_byte(line);
        if (byte == '"' || byte == '\'') {
            end = take_quoted(line, byte, end);
            if (!end || !at_word_end(*line)) return WORD_BAD_QUOTES;
        } else {
            *end++ = byte;
        }
    }
    *word = (Slice){out, (size_t)(end - out)};
    return WORD_FOUND;
}

void words_append_quoted(Buffer *out, Slice word) {
    buffer_append_byte(out, '"');
    for (size_t i = 0; i < word.len; i++) {
        char byte = word.data[i];
        const char *known = memchr(escaped_bytes, byte, sizeof escaped_bytes - 1);
        if (known) buffer_printf(out, "\\%c", escape_letters[known - escaped_bytes]);
        else if (byte == '"' || byte == '\\') buffer_printf(out, "\\%c", byte);
        else if (byte < ' ' || byte > '~') buffer_printf(out, "\\x%02x", (unsigned char)byte);
        else buffer_append_byte(out, byte);
    }
    buffer_append_byte(out, '"');
}
