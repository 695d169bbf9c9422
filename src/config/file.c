#include "config/file.h"

#include <ctype.h>
#include <sys/stat.h>

#include "base/memory.h"
#include "base/words.h"
#include "config/include.h"
#include "config/text_file.h"

enum { INCLUDE_DEPTH_MAX = 16, INCLUDED_FILES_MAX = 1024 };

/* These hold for all the files together, so that includes do not multiply the work. */
enum { INCLUDED_MEGABYTES_MAX = 16, DIRECTIVES_MAX = 100000 };

/* A line that is being read. Its parent is the `include` that has led to its file. */
typedef struct Place {
    const char *path; /* NULL on the command line */
    size_t line;
    const struct Place *parent;
} Place;

static bool load_lines(DirectiveSource *source, Place place, Slice text, Buffer *error);

/* Starts a message with the place, and returns `error` for the cause. */
static Buffer *at(const Place *place, Buffer *error) {
    if (place->path) buffer_printf(error, "%s:%zu: ", place->path, place->line);
    else buffer_append(error, SLICE("command line: "));
    return error;
}

/* ---- Includes ---- */

static bool is_same_file(const char *path, const struct stat *file) {
    struct stat other;
    return path && stat(path, &other) == 0 && other.st_dev == file->st_dev &&
           other.st_ino == file->st_ino;
}

static bool may_include(DirectiveSource *source, const Place *place, const char *path,
                        Buffer *cause) {
    struct stat file;
    if (stat(path, &file) != 0) return true; /* reading it tells why */
    size_t depth = 0;
    bool loops = false;
    for (; place; place = place->parent, depth++) loops |= is_same_file(place->path, &file);
    if (loops) buffer_printf(cause, "%s includes itself", path);
    else if (depth > INCLUDE_DEPTH_MAX)
        buffer_printf(cause, "nested more than %d deep", INCLUDE_DEPTH_MAX);
    else if (++source->files_included > INCLUDED_FILES_MAX)
        buffer_printf(cause, "more than %d files in all", INCLUDED_FILES_MAX);
    else if (source->trial && S_ISFIFO(file.st_mode))
        buffer_printf(cause, "%s is a pipe, which cannot be read again", path);
    return cause->len == 0;
}

static bool count_included(DirectiveSource *source, size_t bytes, Buffer *cause) {
    source->bytes_included += bytes;
    if (source->bytes_included <= (size_t)INCLUDED_MEGABYTES_MAX << 20) return true;
    buffer_printf(cause, "more than %d MB in all", INCLUDED_MEGABYTES_MAX);
    return false;
}

static bool include_file(DirectiveSource *source, const Place *place, const char *path,
                         Buffer *error) {
    Buffer text = {0}, cause = {0};
    bool loaded = may_include(source, place, path, &cause) &&
                  text_file_read(path, &text, NULL, &cause) &&
                  count_included(source, text.len, &cause);
    if (loaded) loaded = load_lines(source, (Place){path, 0, place}, buffer_slice(&text), error);
    else buffer_printf(at(place, error), "include: %s", buffer_text(&cause));
    buffer_free(&cause);
    buffer_free(&text);
    return loaded;
}

static bool include(DirectiveSource *source, const Place *place, const SliceList *words,
                    Buffer *error) {
    Option dir = directive_target(source, options_find(SLICE("dir")));
    Buffer cause = {0};
    glob_t paths = {0};
    bool loaded =
        include_find(words->items + 1, words->count - 1, *(char **)dir.field, &paths, &cause);
    if (!loaded) buffer_printf(at(place, error), "include: %s", buffer_text(&cause));
    for (size_t i = 0; loaded && i < paths.gl_pathc; i++)
        loaded = include_file(source, place, paths.gl_pathv[i], error);
    globfree(&paths);
    buffer_free(&cause);
    return loaded;
}

/* ---- Lines ---- */

static bool has_directive(Slice line) {
    while (line.len && isspace((unsigned char)line.data[0])) line = slice_skip(line, 1);
    return line.len && line.data[0] != '#';
}

/* The words point into `room`, which is as long as the line. */
static bool split_line(Slice line, char *room, SliceList *words) {
    Slice word;
    WordResult result;
    while ((result = words_next(&line, room, &word)) == WORD_FOUND) {
        slice_list_push(words, word);
        room += word.len;
    }
    return result == WORD_NONE_LEFT;
}

/* A # after a name is part of the value, as in Redis: a password may start with one. */
static bool seems_to_end_in_comment(const SliceList *words) {
    for (size_t i = 2; i < words->count; i++)
        if (words->items[i].len && words->items[i].data[0] == '#') return true;
    return false;
}

static bool apply_words(DirectiveSource *source, const Place *place, const SliceList *words,
                        Buffer *error) {
    if (slice_is(words->items[0], "include")) return include(source, place, words, error);
    Origin origin = {.in_include = place->parent != NULL, .line = place->parent ? 0 : place->line};
    Buffer cause = {0};
    bool applied = directive_apply(source, words, origin, &cause);
    if (!applied) buffer_append(at(place, error), buffer_slice(&cause));
    if (!applied && place->path && seems_to_end_in_comment(words))
        buffer_append(error, SLICE(" (a comment needs a line of its own)"));
    buffer_free(&cause);
    return applied;
}

static bool load_line(DirectiveSource *source, const Place *place, Slice line, Buffer *error) {
    if (++source->directives_read > DIRECTIVES_MAX) {
        buffer_printf(at(place, error), "more than %d directives in all", DIRECTIVES_MAX);
        return false;
    }
    /* A name in an unknown code page would quietly mean another file. */
    if (!text_is_utf8(line)) {
        buffer_append(at(place, error),
                      SLICE("not UTF-8: save the file as UTF-8, or write bytes as \"\\xe9\""));
        return false;
    }
    char *room = mem_alloc(line.len);
    SliceList words = {0};
    bool loaded = split_line(line, room, &words);
    if (loaded) loaded = apply_words(source, place, &words, error);
    else buffer_append(at(place, error), SLICE("unbalanced quotes"));
    slice_list_free(&words);
    mem_free(room);
    return loaded;
}

static bool load_lines(DirectiveSource *source, Place place, Slice text, Buffer *error) {
    for (place.line = 1; text.len; place.line++) {
        Slice line = text_take_line(&text);
        if (has_directive(line) && !load_line(source, &place, line, error)) return false;
    }
    return true;
}

bool config_file_load_text(DirectiveSource *source, const char *path, Slice text, Buffer *error) {
    return load_lines(source, (Place){path}, text, error);
}

bool config_file_load(const char *path, Buffer *error) {
    Buffer text = {0};
    DirectiveSource source = {0};
    bool loaded = text_file_read(path, &text, NULL, error) &&
                  config_file_load_text(&source, path, buffer_slice(&text), error);
    buffer_free(&text);
    return loaded;
}

bool config_file_apply_flag(DirectiveSource *source, const SliceList *words, Buffer *error) {
    return apply_words(source, &(Place){0}, words, error);
}

const Option *config_file_option_of(Slice line) {
    if (!has_directive(line)) return NULL;
    char *room = mem_alloc(line.len);
    Slice name;
    const Option *option = words_next(&line, room, &name) == WORD_FOUND ? options_find(name) : NULL;
    mem_free(room);
    return option;
}
