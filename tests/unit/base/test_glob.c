#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/buffer.h"
#include "base/glob.h"
#include "base/random.h"

static void matches_the_edge_cases(void **state UNUSED) {
    static const struct {
        const char *pattern, *text;
        bool matches;
    } cases[] = {
        {"", "", true},          {"", "a", false},
        {"*", "", true},         {"?", "", false},
        {"a**", "a", true},      {"h?llo", "hallo", true},
        {"h*llo", "hllo", true}, {"*ab", "aab", true},
        {"*ab", "aba", false},   {"[^e]", "e", false},
        {"[a-c]", "b", true},    {"[c-a]", "b", true},
        {"[a-c]", "-", false},   {"[-a]", "-", true},
        {"[a-]", "^", true},     {"[]", "]", false},
        {"[^]", "x", true},      {"[ab", "b", true},
        {"[", "[", false},       {"[\\]]", "]", true},
        {"[a\\-c]", "b", false}, {"[\\", "\\", true},
        {"\\*", "*", true},      {"\\*", "a", false},
        {"a\\", "a\\", true},    {"[*]", "a", false},
        {"a", "A", false},       {"[a-\xff]", "\x80", true},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        if (glob_match(slice_of(cases[i].pattern), slice_of(cases[i].text)) != cases[i].matches)
            fail_msg("'%s' against '%s'", cases[i].pattern, cases[i].text);
}

static void is_binary_safe(void **state UNUSED) {
    assert_true(glob_match(SLICE("*\0?"), SLICE("a\0\0")));
    assert_false(glob_match(SLICE("a\0b"), SLICE("a\0c")));
}

static bool match_any_case(Slice pattern, Slice name) {
    return glob_match_any_case(&(GlobBudget){.most = SIZE_MAX}, pattern, name);
}

static void can_ignore_case(void **state UNUSED) {
    assert_true(match_any_case(SLICE("*MEM[N-P]ry"), SLICE("maxmemoRY")));
    assert_false(match_any_case(SLICE("[^A]"), SLICE("a")));
}

/* A matcher that backtracks into every star, or recurses, would never come back from this. */
static void survives_many_stars(void **state UNUSED) {
    Buffer pattern = {0}, text = {0};
    for (int i = 0; i < 200000; i++) {
        buffer_append(&pattern, SLICE("a*"));
        buffer_append(&text, SLICE("aa"));
    }
    assert_true(glob_match(buffer_slice(&pattern), buffer_slice(&text)));
    buffer_append_byte(&pattern, 'b');
    assert_false(glob_match(buffer_slice(&pattern), buffer_slice(&text)));
    buffer_free(&pattern);
    buffer_free(&text);
}

/* The model never parses: each token lists the bytes that it takes, and a star has no list. */
typedef struct Token {
    const char *spelling, *takes;
} Token;

static const char alphabet[] = "aabbc*";
static const Token tokens[] = {
    {"*", NULL},  {"*", NULL},  {"*", NULL},    {"a", "a"},      {"b", "b"},      {"?", "abc*"},
    {"\\*", "*"}, {"\\a", "a"}, {"[ac]", "ac"}, {"[^a]", "bc*"}, {"[c-b]", "bc"}, {"[*]", "*"},
};

static bool model_matches(const Token *pattern, const char *text) {
    if (!pattern->spelling) return !*text;
    if (!pattern->takes)
        return model_matches(pattern + 1, text) || (*text && model_matches(pattern, text + 1));
    return *text && strchr(pattern->takes, *text) && model_matches(pattern + 1, text + 1);
}

static void agrees_with_a_naive_matcher(void **state UNUSED) {
    enum { ROUNDS = 100000, MOST_TOKENS = 7, MOST_BYTES = 10 };
    random_seed(1);
    Buffer spelled = {0};
    int matched = 0;
    for (int round = 0; round < ROUNDS; round++) {
        Token pattern[MOST_TOKENS + 1] = {0};
        char text[MOST_BYTES + 1] = {0};
        spelled.len = 0;
        for (size_t i = 0, count = random_below(MOST_TOKENS + 1); i < count; i++) {
            pattern[i] = tokens[random_below(COUNT_OF(tokens))];
            buffer_append(&spelled, slice_of(pattern[i].spelling));
        }
        for (size_t i = 0, len = random_below(MOST_BYTES + 1); i < len; i++)
            text[i] = alphabet[random_below(sizeof alphabet - 1)];

        bool expected = model_matches(pattern, text);
        matched += expected;
        if (glob_match(buffer_slice(&spelled), slice_of(text)) != expected ||
            match_any_case(buffer_slice(&spelled), slice_of(text)) != expected)
            fail_msg("'%s' against '%s'", buffer_text(&spelled), text);
    }
    assert_in_range(matched, ROUNDS / 20, ROUNDS / 2);
    buffer_free(&spelled);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(matches_the_edge_cases),
        cmocka_unit_test(is_binary_safe),
        cmocka_unit_test(can_ignore_case),
        cmocka_unit_test(survives_many_stars),
        cmocka_unit_test(agrees_with_a_naive_matcher),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
