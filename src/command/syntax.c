#include "command/syntax.h"

#include "base/memory.h"

static Argument *parse_run(Slice *text, bool in_brackets);

static bool skip_prefix(Slice *text, Slice prefix) {
    if (text->len < prefix.len || !slice_equal((Slice){text->data, prefix.len}, prefix))
        return false;
    *text = slice_skip(*text, prefix.len);
    return true;
}

/* Takes `mark` if it is next, spaces aside. */
static bool take_mark(Slice *text, Slice mark) {
    while (skip_prefix(text, SLICE(" "))) continue;
    return skip_prefix(text, mark);
}

static bool run_has_ended(Slice text) {
    return take_mark(&text, SLICE("]")) || take_mark(&text, SLICE(">")) ||
           take_mark(&text, SLICE("|")) || take_mark(&text, SLICE("...")) || !text.len;
}

static Argument *new_argument(ArgumentKind kind, Slice name, Argument *parts) {
    Argument *argument = mem_alloc(sizeof *argument);
    *argument = (Argument){.kind = kind, .name = name, .parts = parts};
    return argument;
}

static Argument *parse_word(Slice *text) {
    Slice word = {text->data, 0};
    bool has_lower_case = false;
    for (; word.len < text->len && !strchr(" []<>|", word.data[word.len]); word.len++)
        has_lower_case |= word.data[word.len] >= 'a' && word.data[word.len] <= 'z';
    *text = slice_skip(*text, word.len);

    Argument *argument =
        new_argument(has_lower_case ? ARGUMENT_VALUE : ARGUMENT_KEYWORD, word, NULL);
    if (!has_lower_case) argument->keyword = word;
    return argument;
}

/* Makes one argument of a run. A leading keyword introduces the rest. */
static Argument *join_run(Argument *run) {
    Argument *rest = run->next;
    if (!rest) return run;
    if (run->kind != ARGUMENT_KEYWORD || run->optional)
        return new_argument(ARGUMENT_BLOCK, run->name, run);

    bool is_plain = !rest->next && !rest->optional && !rest->keyword.len;
    Argument *joined = is_plain ? rest : new_argument(ARGUMENT_BLOCK, run->name, rest);
    joined->keyword = run->keyword;
    mem_free(run);
    return joined;
}

static Argument *parse_joined_run(Slice *text) {
    return join_run(parse_run(text, true));
}

static Argument *parse_choice(Slice *text, Argument *(*parse_option)(Slice *text)) {
    Argument *first = parse_option(text);
    for (Argument *last = first; take_mark(text, SLICE("|")); last = last->next)
        last->next = parse_option(text);
    return first->next ? new_argument(ARGUMENT_CHOICE, first->name, first) : first;
}

static Argument *repeated(Argument *argument) {
    argument->repeats = true;
    argument->keyword_repeats = argument->keyword.len && argument->kind != ARGUMENT_KEYWORD;
    return argument;
}

/* Takes "X [X ...]" if that is next, for any X. */
static Argument *parse_repetition(Slice *text) {
    for (size_t len = 1; len < text->len; len++) {
        Slice unit = {text->data, len}, rest = slice_skip(*text, len);
        if (take_mark(&rest, SLICE("[")) && take_mark(&rest, unit) &&
            take_mark(&rest, SLICE("...]"))) {
            *text = rest;
            return repeated(parse_choice(&unit, parse_joined_run));
        }
    }
    return NULL;
}

static Argument *parse_one(Slice *text) {
    bool optional = take_mark(text, SLICE("["));
    Argument *argument = optional ? NULL : parse_repetition(text);
    if (argument) return argument;

    bool bracketed = optional || take_mark(text, SLICE("<"));
    argument = bracketed ? parse_choice(text, parse_joined_run) : parse_word(text);
    if (bracketed) {
        if (take_mark(text, SLICE("..."))) repeated(argument);
        take_mark(text, optional ? SLICE("]") : SLICE(">"));
    }
    argument->optional |= optional;
    return argument;
}

/* Returns at least one argument. */
static Argument *parse_run(Slice *text, bool in_brackets) {
    Argument *run = NULL, **end = &run;
    do {
        *end = in_brackets ? parse_one(text) : parse_choice(text, parse_one);
        if (!in_brackets && take_mark(text, SLICE("..."))) repeated(*end);
        end = &(*end)->next;
    } while (!run_has_ended(*text));
    return run;
}

Argument *syntax_parse(const char *syntax) {
    Slice text = slice_of(syntax ? syntax : "");
    return text.len ? parse_run(&text, false) : NULL;
}

void syntax_free(Argument *list) {
    while (list) {
        Argument *next = list->next;
        syntax_free(list->parts);
        mem_free(list);
        list = next;
    }
}
