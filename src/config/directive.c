#include "config/directive.h"

#include "base/words.h"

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

/* NULL if no name is near enough to be what was meant. */
static const char *nearest_name(Slice typed) {
    if (typed.len > NAME_LEN_MAX) return NULL;
    const char *nearest = NULL;
    size_t to_beat = MAX(2, typed.len / 3) + 1;
    for (size_t i = 0; i < option_count; i++) {
        size_t distance = edit_distance(typed, options[i].name);
        if (distance >= to_beat) continue;
        to_beat = distance;
        nearest = options[i].name;
    }
    return nearest;
}

/* Quoting shows up what cannot be seen, such as a no-break space. */
static void show_word(Slice word, Buffer *out) {
    words_append_quoted(out, (Slice){word.data, MIN(word.len, SHOWN_BYTES_MAX)});
    if (word.len > SHOWN_BYTES_MAX) buffer_append(out, SLICE("..."));
}

static void explain_unknown(Slice name, Buffer *error) {
    buffer_append(error, SLICE("unknown option "));
    show_word(name, error);
    const char *nearest = nearest_name(name);
    if (nearest) buffer_printf(error, "; did you mean \"%s\"?", nearest);
    else buffer_append(error, SLICE("; kvserver --help lists the options"));
}

static void explain_refusal(const Option *option, const SliceList *words, Slice cause,
                            Buffer *error) {
    buffer_append(error, slice_of(option->name));
    for (size_t i = 1; i < words->count && i <= SHOWN_WORDS_MAX; i++) {
        buffer_append_byte(error, ' ');
        show_word(words->items[i], error);
    }
    if (words->count - 1 > SHOWN_WORDS_MAX) buffer_append(error, SLICE(" ..."));
    buffer_append(error, SLICE(": "));
    buffer_append(error, cause);
}

bool directive_apply(DirectiveSource *source, const SliceList *words, Buffer *error) {
    const Option *option = options_find(words->items[0]);
    if (!option) {
        explain_unknown(words->items[0], error);
        return false;
    }
    bool *has_set = &source->has_set[option - options];
    const Slice *value = words->items + 1;
    Buffer cause = {0};
    bool accepted = *has_set ? option_set_again(option, value, words->count - 1, &cause)
                             : option_set(option, value, words->count - 1, &cause);
    if (accepted) *has_set = true;
    else explain_refusal(option, words, buffer_slice(&cause), error);
    buffer_free(&cause);
    return accepted;
}
