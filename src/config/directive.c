#include "config/directive.h"

#include <ctype.h>

#include "base/words.h"
#include "config/foreign.h"

enum { NAME_LEN_MAX = 64, SHOWN_WORDS_MAX = 8, SHOWN_BYTES_MAX = 100 };

/* How many letters must be added, dropped or changed to turn `typed` into `name`. */
static size_t edit_distance(Slice typed, const char *name) {
    size_t row[NAME_LEN_MAX + 1];
    for (size_t i = 0; i <= typed.len; i++) row[i] = i;
    for (; *name; name++) {
        size_t diagonal = row[0]++;
        for (size_t i = 1; i <= typed.len; i++) {
            size_t by_change = diagonal + (ascii_lower(typed.data[i - 1]) != *name);
            diagonal = row[i];
            row[i] = MIN(by_change, MIN(row[i], row[i - 1]) + 1);
        }
    }
    return row[typed.len];
}

typedef struct Nearest {
    const char *name;
    size_t distance;
} Nearest;

static void consider(Nearest *nearest, Slice typed, const char *name) {
    size_t distance = edit_distance(typed, name);
    if (distance < nearest->distance) *nearest = (Nearest){name, distance};
}

/* NULL if no name is near enough to be what was meant. */
static const char *nearest_name(Slice typed) {
    if (typed.len > NAME_LEN_MAX) return NULL;
    Nearest nearest = {NULL, MAX(2, typed.len / 3) + 1};
    for (size_t i = 0; i < option_count; i++) consider(&nearest, typed, options[i].name);
    for (size_t i = 0; i < foreign_count; i++)
        consider(&nearest, typed, foreign_directives[i].name);
    consider(&nearest, typed, "include");
    return nearest.name;
}

/* How much of an unknown name is safe to show. In "requirepass=word" the rest is a password, so it
 * ends after a secret's name, or with the first byte that no name has. */
static size_t safe_length(Slice typed) {
    for (const Option *option = options; option < options + option_count; option++) {
        size_t len = strlen(option->name);
        if ((option->flags & OPTION_SECRET) && typed.len > len &&
            slice_is((Slice){typed.data, len}, option->name))
            typed.len = len + !isalnum((unsigned char)typed.data[len]);
    }
    for (size_t i = 0; i < typed.len; i++)
        if (!isalnum((unsigned char)typed.data[i]) && typed.data[i] != '-' && typed.data[i] != '_')
            return i + 1;
    return typed.len;
}

/* Quoting shows up what cannot be seen, such as a no-break space. */
static void show_word(Slice word, Buffer *out) {
    words_append_quoted(out, (Slice){word.data, MIN(word.len, SHOWN_BYTES_MAX)});
    if (word.len > SHOWN_BYTES_MAX) buffer_append(out, SLICE("..."));
}

static void explain_unknown(Slice name, Buffer *error) {
    buffer_append(error, SLICE("unknown option "));
    Slice shown = {name.data, safe_length(name)};
    show_word(shown, error);
    if (shown.len < name.len) buffer_append(error, SLICE("..."));
    const char *nearest = nearest_name(name);
    if (!nearest) nearest = nearest_name(shown);
    if (nearest) buffer_printf(error, "; did you mean \"%s\"?", nearest);
    else buffer_append(error, SLICE("; kvserver --help lists the options"));
}

static void show_value(const SliceList *words, Buffer *out) {
    for (size_t i = 1; i < words->count && i <= SHOWN_WORDS_MAX; i++) {
        buffer_append_byte(out, ' ');
        show_word(words->items[i], out);
    }
    if (words->count - 1 > SHOWN_WORDS_MAX) buffer_append(out, SLICE(" ..."));
}

Option directive_target(const DirectiveSource *source, const Option *option) {
    Option target = *option;
    if (source->trial) target.field = &source->trial[option - options];
    return target;
}

static bool apply_option(DirectiveSource *source, const Option *option, const SliceList *words,
                         Origin origin, Buffer *cause) {
    Origin *earlier = &source->origins[option - options];
    Option target = directive_target(source, option);
    const Slice *value = words->items + 1;
    if (earlier->is_set ? !option_set_again(&target, value, words->count - 1, cause)
                        : !option_set(&target, value, words->count - 1, cause))
        return false;
    *earlier = (Origin){true, earlier->in_include || origin.in_include, origin.line};
    return true;
}

static bool apply_foreign(const DirectiveSource *source, const Foreign *foreign,
                          const SliceList *words, Buffer *cause) {
    if (!foreign_accepts(foreign, words->items + 1, words->count - 1, cause)) return false;
    if (!source->trial) foreign_note(foreign);
    return true;
}

bool directive_apply(DirectiveSource *source, const SliceList *words, Origin origin,
                     Buffer *error) {
    const Option *option = options_find(words->items[0]);
    const Foreign *foreign = foreign_find(words->items[0]);
    if (!option && !foreign) {
        explain_unknown(words->items[0], error);
        return false;
    }
    Buffer cause = {0};
    bool accepted = option ? apply_option(source, option, words, origin, &cause)
                           : apply_foreign(source, foreign, words, &cause);
    if (!accepted) {
        buffer_append(error, slice_of(option ? option->name : foreign->name));
        if (option && !(option->flags & OPTION_SECRET)) show_value(words, error);
        buffer_printf(error, ": %s", buffer_text(&cause));
    }
    buffer_free(&cause);
    return accepted;
}
