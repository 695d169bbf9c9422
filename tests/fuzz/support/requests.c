#include "requests.h"

#include "base/number.h"
#include "command/registry.h"
#include "command/syntax.h"
#include "input.h"

enum { MOST_FORMS = 256, MOST_ARGS = 400, RUN_LENGTH = 40 };

typedef struct Form {
    const Command *command;
    Argument *arguments;
} Form;

static Form forms[MOST_FORMS];
static size_t form_count;

typedef struct Builder {
    Slice *input;
    Slice recalled;
    SliceList *argv;
    const char *group;
    size_t key_count; /* the latest numkeys, or 0 */
    size_t serial;    /* not 0 in a long run, whose values are counted and not read */
} Builder;

// clang-format off
static const char *const numbers[] = {
    "0", "1", "2", "3", "-1", "-2", "5", "7", "8", "10", "-10", "63", "64", "100", "255", "1000",
    "4096", "1000100", "1001", "32767", "-32769", "131071", "2147483647", "2147483648",
    "-2147483649", "4294967295", "4294967296", "9007199254740993", "4611686018427387904",
    "9223372036854775", "9223372036854775807", "-9223372036854775807", "-9223372036854775808",
    "18446744073709551615", "0.5", "-0", "1e308", "-1e308", "5e-324", "1e4000", "inf", "-inf",
    "nan", "13.36", "38.11", "180", "-180", "85.05112878", "-85.05112878", "0.001", "#1", "#200"};
static const char *const words[] = {
    "a", "b", "c", "d", "", "1", "2", "-1", "70000", "5000000000", "01", "1.5", "a\r\nb",
    "longer than eight", "9223372036854775807", "-9223372036854775808"};
static const char *const bounds[] = {
    "-inf", "+inf", "0", "1", "(1", "3", "(5", "100", "-", "+", "[a", "(a", "[c", "(d", "[", "("};
static const char *const patterns[] = {
    "*", "#", "nosort", "s*", "h*->a", "h0->*", "*->", "?0", "[a-c]", "\\", "*1*", "a"};
static const char *const encodings[] = {"u1", "i1", "u8", "i8", "i13", "u63", "i64", "u64", "i0"};
static const char *const keys[] = {"s0", "s1", "s2", "l0", "l1", "l2", "h0", "h1", "h2", "e0", "e1",
                                   "e2", "z0", "z1", "z2", "p0", "p1", "p2"};
static const char *const groups_of_keys[] = {
    "string bitmap", "list", "hash", "set", "sorted-set geo", "hyperloglog"};
// clang-format on

static void add_form(const Command *command) {
    CHECK(form_count < MOST_FORMS);
    forms[form_count++] = (Form){command, syntax_parse(command->spec->syntax)};
}

void requests_start(void) {
    for (const Command *command = registry_first(); command; command = command->next) {
        add_form(command);
        for (const Command *sub = command->subcommands; sub; sub = sub->next) add_form(sub);
    }
}

static void push(Builder *builder, Slice word) {
    slice_list_push(builder->argv, exact_copy(word));
}

static void push_number(Builder *builder, int64_t number) {
    char digits[INT_TEXT_MAX];
    push(builder, format_int(number, digits));
}

#define PUSH_ONE_OF(builder, array) push(builder, slice_of(TAKE_ONE_OF((builder)->input, array)))

static void push_long_word(Builder *builder) {
    static const size_t lengths[] = {63, 65, 127, 128, 250, 256, 2000, 4090, 9000};
    static char text[9000];
    size_t len = TAKE_ONE_OF(builder->input, lengths);
    memset(text, (int)take_below(builder->input, 256), len);
    push(builder, (Slice){text, len});
}

static void push_anything(Builder *builder) {
    Slice *input = builder->input;
    switch (take_below(input, 7)) {
    case 0: PUSH_ONE_OF(builder, numbers); break;
    case 1: PUSH_ONE_OF(builder, words); break;
    case 2: PUSH_ONE_OF(builder, keys); break;
    case 3: push_number(builder, (int64_t)take_below(input, 256) - 128); break;
    case 4: push(builder, builder->recalled); break;
    case 5: push_long_word(builder); break;
    default: push(builder, take_bytes(input, take_below(input, 32)));
    }
}

static bool mentions(Slice name, const char *part) {
    return memmem(name.data, name.len, part, strlen(part));
}

/* Three keys belong to each type, so that most commands meet the type that they want. */
static void push_key(Builder *builder, size_t choice) {
    for (size_t i = 0; i < COUNT_OF(groups_of_keys); i++) {
        if (!strstr(groups_of_keys[i], builder->group)) continue;
        push(builder, slice_of(keys[3 * i + choice % 3]));
        return;
    }
    push(builder, slice_of(keys[choice % COUNT_OF(keys)]));
}

static void push_value(Builder *builder, Slice name) {
    if (builder->serial) {
        push_number(builder, (int64_t)builder->serial++);
        return;
    }
    size_t choice = take_below(builder->input, 256);
    if (choice >= 216) push_anything(builder);
    else if (slice_is(name, "numkeys"))
        push_number(builder, (int64_t)(builder->key_count = choice % 3 + 1));
    else if (mentions(name, "key") || mentions(name, "source") || mentions(name, "dest"))
        push_key(builder, choice);
    else if (mentions(name, "serialized")) push(builder, builder->recalled);
    else if (mentions(name, "pattern"))
        push(builder, slice_of(patterns[choice % COUNT_OF(patterns)]));
    else if (mentions(name, "encoding"))
        push(builder, slice_of(encodings[choice % COUNT_OF(encodings)]));
    else if (slice_is(name, "min") || slice_is(name, "max"))
        push(builder, slice_of(bounds[choice % COUNT_OF(bounds)]));
    else if (mentions(name, "member") || mentions(name, "field") || mentions(name, "element") ||
             mentions(name, "value") || mentions(name, "pivot") || mentions(name, "channel"))
        push(builder, slice_of(words[choice % COUNT_OF(words)]));
    else push(builder, slice_of(numbers[choice % (choice < 104 ? 8 : COUNT_OF(numbers))]));
}

static void push_argument(Builder *builder, const Argument *argument);

static void push_all(Builder *builder, const Argument *list) {
    for (; list; list = list->next) push_argument(builder, list);
}

static void push_choice(Builder *builder, const Argument *options) {
    size_t count = 1;
    for (const Argument *other = options->next; other; other = other->next) count++;
    for (size_t skip = take_below(builder->input, count); skip; skip--) options = options->next;
    push_argument(builder, options);
}

static void push_argument(Builder *builder, const Argument *argument) {
    if (argument->optional && take_below(builder->input, 2) == 0) return;
    size_t times = 1, outer_serial = builder->serial;
    if (argument->repeats) times = builder->key_count ?: take_below(builder->input, 6) + 1;
    if (times == 6) {
        times = RUN_LENGTH;
        builder->serial = take_below(builder->input, 256) + 1;
    }
    for (size_t i = 0; i < times && builder->argv->count < MOST_ARGS; i++) {
        bool introduced = i == 0 || argument->keyword_repeats || argument->kind == ARGUMENT_KEYWORD;
        if (argument->keyword.len && introduced) push(builder, argument->keyword);
        if (argument->kind == ARGUMENT_VALUE) push_value(builder, argument->name);
        else if (argument->kind == ARGUMENT_BLOCK) push_all(builder, argument->parts);
        else if (argument->kind == ARGUMENT_CHOICE) push_choice(builder, argument->parts);
    }
    if (!outer_serial) builder->serial = 0;
}

/* Now and then leaves the syntax: cuts the request short, adds to it, or repeats a part. */
static void bend(Builder *builder) {
    SliceList *argv = builder->argv;
    size_t how = take_below(builder->input, 32);
    if (how == 29 && argv->count > 1) free_copy(argv->items[--argv->count]);
    if (how == 30) push_anything(builder);
    if (how != 31) return;
    for (size_t end = argv->count, i = take_below(builder->input, MIN(end, 256)); i < end; i++)
        push(builder, argv->items[i]);
}

void requests_take(Slice *input, Slice recalled, SliceList *argv) {
    const Form *form = &forms[take_below(input, form_count)];
    Builder builder = {input, recalled, argv, form->command->group};
    Slice name = slice_of(form->command->spec->name);
    push(&builder, take_bytes(&name, strcspn(name.data, "|")));
    if (name.len) push(&builder, slice_skip(name, 1));
    push_all(&builder, form->arguments);
    bend(&builder);
}

void requests_free(SliceList *argv) {
    for (size_t i = 0; i < argv->count; i++) free_copy(argv->items[i]);
    slice_list_free(argv);
}
