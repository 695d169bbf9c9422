#include "config/file.h"

#include <ctype.h>

#include "base/memory.h"
#include "base/words.h"
#include "config/directive.h"
#include "config/text_file.h"

/* A line ends with LF, CRLF, a lone CR or the end of the text. */
static Slice take_line(Slice *text) {
    size_t len = 0;
    while (len < text->len && text->data[len] != '\n' && text->data[len] != '\r') len++;
    Slice line = {text->data, len};
    if (len + 1 < text->len && text->data[len] == '\r' && text->data[len + 1] == '\n') len++;
    *text = slice_skip(*text, MIN(len + 1, text->len));
    return line;
}

static bool has_directive(Slice line) {
    while (line.len && isspace((unsigned char)line.data[0])) line = slice_skip(line, 1);
    return line.len && line.data[0] != '#';
}

/* The words point into `room`, which is as long as the line. */
static bool split_line(Slice line, char *room, SliceList *words, Buffer *cause) {
    Slice word;
    WordResult result;
    while ((result = words_next(&line, room, &word)) == WORD_FOUND) {
        slice_list_push(words, word);
        room += word.len;
    }
    if (result == WORD_NONE_LEFT) return true;
    buffer_append(cause, SLICE("unbalanced quotes"));
    return false;
}

/* A # after a name is part of the value, as in Redis: a password may start with one. */
static bool seems_to_end_in_comment(const SliceList *words) {
    for (size_t i = 2; i < words->count; i++)
        if (words->items[i].len && words->items[i].data[0] == '#') return true;
    return false;
}

static bool load_line(DirectiveSource *source, Slice line, Buffer *cause) {
    /* A name in an unknown code page would quietly mean another file. */
    if (!text_is_utf8(line)) {
        buffer_append(cause,
                      SLICE("not UTF-8: save the file as UTF-8, or write bytes as \"\\xe9\""));
        return false;
    }
    char *room = mem_alloc(line.len);
    SliceList words = {0};
    bool loaded = split_line(line, room, &words, cause) && directive_apply(source, &words, cause);
    if (!loaded && seems_to_end_in_comment(&words))
        buffer_append(cause, SLICE(" (a comment needs a line of its own)"));
    slice_list_free(&words);
    mem_free(room);
    return loaded;
}

bool config_file_load(const char *path, Buffer *error) {
    Buffer text = {0}, cause = {0};
    DirectiveSource source = {0};
    bool loaded = text_file_read(path, &text, error);
    Slice rest = buffer_slice(&text);
    for (size_t number = 1; loaded && rest.len; number++) {
        Slice line = take_line(&rest);
        loaded = !has_directive(line) || load_line(&source, line, &cause);
        if (!loaded) buffer_printf(error, "%s:%zu: %s", path, number, buffer_text(&cause));
    }
    buffer_free(&cause);
    buffer_free(&text);
    return loaded;
}
