#include "config/option.h"

#include <ctype.h>
#include <inttypes.h>

#include "base/log.h"
#include "base/memory.h"
#include "base/number.h"
#include "base/slice_list.h"
#include "base/words.h"

/* CONFIG SET sizes a list, and cron walks the save points. */
enum { LIST_WORDS_MAX = 1024, TEXT_BYTES_MAX = 64 * 1024 };

static bool refuse(Buffer *error, const char *cause) {
    buffer_append(error, slice_of(cause));
    return false;
}

/* ---- Yes or no, and choices ---- */

static bool parse_bool(UNUSED const Option *option, Slice word, OptionValue *value, Buffer *error) {
    value->on = slice_is(word, "yes");
    return value->on || slice_is(word, "no") || refuse(error, "argument must be 'yes' or 'no'");
}

static void format_bool(UNUSED const Option *option, const OptionValue *value, Buffer *out) {
    buffer_append(out, value->on ? SLICE("yes") : SLICE("no"));
}

static void list_choices(const Option *option, const char *separator, Buffer *out) {
    for (size_t i = 0; option->choices[i]; i++)
        buffer_printf(out, "%s%s", i ? separator : "", option->choices[i]);
}

static bool parse_choice(const Option *option, Slice word, OptionValue *value, Buffer *error) {
    for (value->choice = 0; option->choices[value->choice]; value->choice++)
        if (slice_is(word, option->choices[value->choice])) return true;
    buffer_append(error, SLICE("argument(s) must be one of the following: "));
    list_choices(option, ", ", error);
    return false;
}

static void format_choice(const Option *option, const OptionValue *value, Buffer *out) {
    buffer_append(out, slice_of(option->choices[value->choice]));
}

/* ---- Numbers ---- */

static void format_number(const Option *option, const OptionValue *value, Buffer *out) {
    if (option->kind == OPTION_OCTAL) buffer_printf(out, "%" PRIo64, (uint64_t)value->number);
    else buffer_printf(out, "%" PRId64, value->number);
}

static bool check_bounds(const Option *option, int64_t number, Buffer *error) {
    if (number >= option->least && number <= option->most) return true;
    buffer_append(error, SLICE("argument must be between "));
    format_number(option, &(OptionValue){.number = option->least}, error);
    buffer_append(error, SLICE(" and "));
    format_number(option, &(OptionValue){.number = option->most}, error);
    return refuse(error, " inclusive");
}

/* Takes the leading digits off `text`. Fails if there are none, or on overflow. */
static bool take_digits(Slice *text, int base, int64_t *number) {
    size_t len_before = text->len;
    *number = 0;
    while (text->len && text->data[0] >= '0' && text->data[0] < '0' + base) {
        if (__builtin_mul_overflow(*number, base, number) ||
            __builtin_add_overflow(*number, text->data[0] - '0', number))
            return false;
        *text = slice_skip(*text, 1);
    }
    return text->len < len_before;
}

static bool parse_integer(const Option *option, Slice word, OptionValue *value, Buffer *error) {
    if (!parse_int(word, &value->number))
        return refuse(error, "argument couldn't be parsed into an integer");
    return check_bounds(option, value->number, error);
}

static bool parse_octal(const Option *option, Slice word, OptionValue *value, Buffer *error) {
    if (!take_digits(&word, 8, &value->number) || word.len)
        return refuse(error, "argument couldn't be parsed as an octal number");
    return check_bounds(option, value->number, error);
}

static bool scale_by_unit(Slice unit, int64_t *number) {
    static const struct {
        const char *name;
        int64_t bytes;
    } units[] = {{"", 1},        {"b", 1},        {"k", 1000},       {"kb", 1 << 10},
                 {"m", 1000000}, {"mb", 1 << 20}, {"g", 1000000000}, {"gb", 1 << 30}};
    for (size_t i = 0; i < COUNT_OF(units); i++)
        if (slice_is(unit, units[i].name))
            return !__builtin_mul_overflow(*number, units[i].bytes, number);
    return false;
}

static bool parse_size(Slice word, int64_t *bytes) {
    return take_digits(&word, 10, bytes) && scale_by_unit(word, bytes);
}

static bool parse_memory(const Option *option, Slice word, OptionValue *value, Buffer *error) {
    if (!parse_size(word, &value->number)) return refuse(error, "argument must be a memory value");
    return check_bounds(option, value->number, error);
}

/* ---- Text ---- */

static bool parse_text(UNUSED const Option *option, Slice word, OptionValue *value,
                       UNUSED Buffer *error) {
    value->text = mem_copy_text(word.data, word.len);
    return true;
}

static void format_text(UNUSED const Option *option, const OptionValue *value, Buffer *out) {
    buffer_append(out, slice_of(value->text));
}

static void release_text(OptionValue *value) {
    mem_free(value->text);
}

/* ---- Lists ---- */

static bool parse_words(UNUSED const Option *option, const SliceList *words, OptionValue *value,
                        UNUSED Buffer *error) {
    if (!words->count) return true;
    value->words = (TextList){mem_alloc(words->count * sizeof(char *)), words->count};
    for (size_t i = 0; i < words->count; i++)
        value->words.items[i] = mem_copy_text(words->items[i].data, words->items[i].len);
    return true;
}

static void format_words(UNUSED const Option *option, const OptionValue *value, Buffer *out) {
    for (size_t i = 0; i < value->words.count; i++)
        buffer_printf(out, "%s%s", i ? " " : "", value->words.items[i]);
}

static void release_words(OptionValue *value) {
    for (size_t i = 0; i < value->words.count; i++) mem_free(value->words.items[i]);
    mem_free(value->words.items);
}

static void add_save_point(SavePoints *points, SavePoint point) {
    points->items = mem_realloc(points->items, (points->count + 1) * sizeof point);
    points->items[points->count++] = point;
}

static bool parse_save_points(UNUSED const Option *option, const SliceList *words,
                              OptionValue *value, Buffer *error) {
    for (size_t i = 0; i < words->count; i += 2) {
        SavePoint point;
        if (i + 1 == words->count || !parse_int(words->items[i], &point.seconds) ||
            !parse_int(words->items[i + 1], &point.changes) || point.seconds < 1 ||
            point.seconds > INT32_MAX || point.changes < 0)
            return refuse(error, "Invalid save parameters");
        add_save_point(&value->points, point);
    }
    return true;
}

static void format_save_points(UNUSED const Option *option, const OptionValue *value, Buffer *out) {
    for (size_t i = 0; i < value->points.count; i++) {
        SavePoint point = value->points.items[i];
        buffer_printf(out, "%s%" PRId64 " %" PRId64, i ? " " : "", point.seconds, point.changes);
    }
}

static void release_save_points(OptionValue *value) {
    mem_free(value->points.items);
}

/* ---- Output limits ---- */

static const char *const class_names[CLIENT_CLASSES] = {
    [CLASS_NORMAL] = "normal", [CLASS_REPLICA] = "slave", [CLASS_PUBSUB] = "pubsub"};

static OutputLimit *limit_of_class(OutputLimits *limits, Slice name) {
    for (size_t i = 0; i < CLIENT_CLASSES; i++)
        if (slice_is(name, class_names[i])) return &limits->of[i];
    return slice_is(name, "replica") ? &limits->of[CLASS_REPLICA] : NULL;
}

static bool parse_output_limits(const Option *option, const SliceList *words, OptionValue *value,
                                Buffer *error) {
    if (!words->count || words->count % 4)
        return refuse(error, "Wrong number of arguments in buffer limit configuration.");
    value->limits = *(const OutputLimits *)option->field;
    for (const Slice *word = words->items; word < words->items + words->count; word += 4) {
        OutputLimit *limit = limit_of_class(&value->limits, word[0]);
        if (!limit)
            return refuse(error, "Invalid client class specified in buffer limit configuration.");
        if (!parse_size(word[1], &limit->hard) || !parse_size(word[2], &limit->soft) ||
            !parse_int(word[3], &limit->soft_seconds) || limit->soft_seconds < 0 ||
            limit->soft_seconds > INT32_MAX)
            return refuse(error, "Error in hard, soft or soft_seconds setting in buffer limit "
                                 "configuration.");
    }
    return true;
}

static void format_output_limits(UNUSED const Option *option, const OptionValue *value,
                                 Buffer *out) {
    for (size_t i = 0; i < CLIENT_CLASSES; i++) {
        OutputLimit limit = value->limits.of[i];
        buffer_printf(out, "%s%s %" PRId64 " %" PRId64 " %" PRId64, i ? " " : "", class_names[i],
                      limit.hard, limit.soft, limit.soft_seconds);
    }
}

/* ---- Any kind ---- */

/* A kind has one of the two parsers. Each starts from a zeroed value. */
typedef struct Kind {
    size_t size;
    const char *syntax;
    void (*format)(const Option *option, const OptionValue *value, Buffer *out);
    bool (*parse_word)(const Option *option, Slice word, OptionValue *value, Buffer *error);
    bool (*parse_list)(const Option *option, const SliceList *words, OptionValue *value,
                       Buffer *error);
    void (*release)(OptionValue *value);
} Kind;

static const Kind kinds[] = {
    [OPTION_BOOL] = {sizeof(bool), "yes|no", format_bool, parse_bool},
    [OPTION_INTEGER] = {sizeof(int64_t), "NUMBER", format_number, parse_integer},
    [OPTION_MEMORY] = {sizeof(int64_t), "SIZE", format_number, parse_memory},
    [OPTION_OCTAL] = {sizeof(int64_t), "OCTAL", format_number, parse_octal},
    [OPTION_CHOICE] = {sizeof(int), NULL, format_choice, parse_choice},
    [OPTION_TEXT] = {sizeof(char *), "TEXT", format_text, parse_text, .release = release_text},
    [OPTION_WORDS] = {sizeof(TextList), "WORD ...", format_words, .parse_list = parse_words,
                      .release = release_words},
    [OPTION_SAVE_POINTS] = {sizeof(SavePoints), "SECONDS CHANGES ...", format_save_points,
                            .parse_list = parse_save_points, .release = release_save_points},
    [OPTION_OUTPUT_LIMITS] = {sizeof(OutputLimits), "CLASS HARD SOFT SECONDS ...",
                              format_output_limits, .parse_list = parse_output_limits},
};

static bool check_text(const Slice *words, size_t count, Buffer *error) {
    size_t bytes = 0;
    for (size_t i = 0; i < count; i++) {
        bytes += words[i].len;
        if (bytes > TEXT_BYTES_MAX) {
            buffer_printf(error, "argument must be at most %d bytes long", TEXT_BYTES_MAX);
            return false;
        }
        if (memchr(words[i].data, '\0', words[i].len))
            return refuse(error, "argument must not contain a zero byte");
    }
    return true;
}

static void split_at_spaces(Slice text, SliceList *words) {
    size_t start = 0;
    for (size_t end = 0; end <= text.len; end++) {
        if (end < text.len && !isspace((unsigned char)text.data[end])) continue;
        if (end > start) slice_list_push(words, (Slice){text.data + start, end - start});
        start = end + 1;
    }
}

static bool parse_by_kind(const Option *option, const Slice *words, size_t count,
                          OptionValue *value, Buffer *error) {
    const Kind *kind = &kinds[option->kind];
    /* Scripts for Redis pass a bare --save to turn snapshots off. */
    if (count == 0 && option->kind != OPTION_SAVE_POINTS) return refuse(error, "needs a value");
    if (kind->parse_word) {
        if (count == 1) return kind->parse_word(option, words[0], value, error);
        buffer_printf(error, "takes one value, but got %zu", count);
        return false;
    }
    SliceList list = {0};
    for (size_t i = 0; i < count; i++) split_at_spaces(words[i], &list);
    bool parsed = false;
    if (list.count <= LIST_WORDS_MAX) parsed = kind->parse_list(option, &list, value, error);
    else buffer_printf(error, "argument must have at most %d words", LIST_WORDS_MAX);
    slice_list_free(&list);
    return parsed;
}

bool option_is_named(const Option *option, Slice name) {
    return slice_is(name, option->name) || (option->alias && slice_is(name, option->alias));
}

bool option_parse(const Option *option, const Slice *words, size_t count, OptionValue *value,
                  Buffer *error) {
    memset(value, 0, sizeof *value);
    if (check_text(words, count, error) && parse_by_kind(option, words, count, value, error)) {
        const char *cause = option->check ? option->check(value) : NULL;
        if (!cause) return true;
        refuse(error, cause);
    }
    option_free_value(option, value);
    return false;
}

/* A view of the value in `config`. */
static OptionValue present_value(const Option *option) {
    OptionValue value = {0};
    memcpy(&value, option->field, kinds[option->kind].size);
    return value;
}

void option_swap(const Option *option, OptionValue *value) {
    OptionValue old = present_value(option);
    memcpy(option->field, value, kinds[option->kind].size);
    *value = old;
}

void option_free_value(const Option *option, OptionValue *value) {
    if (kinds[option->kind].release) kinds[option->kind].release(value);
    memset(value, 0, sizeof *value);
}

bool option_set(const Option *option, const Slice *words, size_t count, Buffer *error) {
    OptionValue value;
    if (!option_parse(option, words, count, &value, error)) return false;
    option_swap(option, &value);
    option_free_value(option, &value);
    return true;
}

void option_set_default(const Option *option) {
    Buffer error = {0};
    Slice initial = slice_of(option->initial);
    if (!option_set(option, &initial, 1, &error))
        log_fatal("bad default for %s: %s", option->name, buffer_text(&error));
}

bool option_set_again(const Option *option, const Slice *words, size_t count, Buffer *error) {
    if (option->kind != OPTION_SAVE_POINTS) return option_set(option, words, count, error);
    OptionValue more;
    if (!option_parse(option, words, count, &more, error)) return false;
    if (more.points.count == 0) option_swap(option, &more);
    else
        for (size_t i = 0; i < more.points.count; i++)
            add_save_point(option->field, more.points.items[i]);
    option_free_value(option, &more);
    return true;
}

void option_format(const Option *option, Buffer *out) {
    OptionValue value = present_value(option);
    kinds[option->kind].format(option, &value, out);
}

static bool needs_quotes(Slice word) {
    for (size_t i = 0; i < word.len; i++)
        if (word.data[i] <= ' ' || word.data[i] > '~' || strchr("\"'\\#", word.data[i]))
            return true;
    return word.len == 0;
}

void option_format_for_file(const Option *option, Buffer *out) {
    Buffer value = {0};
    option_format(option, &value);
    SliceList words = {0};
    if (!kinds[option->kind].parse_word) split_at_spaces(buffer_slice(&value), &words);
    if (!words.count) slice_list_push(&words, buffer_slice(&value));
    for (size_t i = 0; i < words.count; i++) {
        if (i) buffer_append_byte(out, ' ');
        if (needs_quotes(words.items[i])) words_append_quoted(out, words.items[i]);
        else buffer_append(out, words.items[i]);
    }
    slice_list_free(&words);
    buffer_free(&value);
}

void option_format_syntax(const Option *option, Buffer *out) {
    if (option->kind == OPTION_CHOICE) list_choices(option, "|", out);
    else buffer_append(out, slice_of(kinds[option->kind].syntax));
}
