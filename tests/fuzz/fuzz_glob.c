/* The glob matcher agrees with a naive one, which follows every way to match at once. The input is
 * a pattern, a line feed and a text. */
#include "base/glob.h"
#include "support/input.h"

enum { LONGEST_TEXT = 64 };

static int fold(char byte, bool any_case) {
    return (uint8_t)(any_case ? ascii_lower(byte) : byte);
}

/* Marks the bytes that the class at `at` takes, and returns the place after it. */
static size_t read_class(Slice pattern, size_t at, bool any_case, bool takes[static 256]) {
    const char *text = pattern.data;
    bool negated = at < pattern.len && text[at] == '^';
    for (at += negated; at < pattern.len && text[at] != ']'; at++) {
        size_t first = at;
        if (text[at] == '\\' && at + 1 < pattern.len) first = ++at;
        else if (at + 2 < pattern.len && text[at + 1] == '-') at += 2;
        int from = fold(text[first], any_case), to = fold(text[at], any_case);
        for (int byte = MIN(from, to); byte <= MAX(from, to); byte++) takes[byte] = true;
    }
    for (int byte = 0; negated && byte < 256; byte++) takes[byte] = !takes[byte];
    return at + 1;
}

static bool naive_match(Slice pattern, Slice text, bool any_case) {
    bool reached[LONGEST_TEXT + 1] = {true}; /* the lengths that the pattern so far can match */
    for (size_t at = 0; at < pattern.len;) {
        char token = pattern.data[at++];
        if (token == '*') {
            for (size_t len = 1; len <= text.len; len++) reached[len] |= reached[len - 1];
            continue;
        }
        bool takes[256] = {false};
        if (token == '?') memset(takes, true, sizeof takes);
        else if (token == '[') at = read_class(pattern, at, any_case, takes);
        else if (token == '\\' && at < pattern.len)
            takes[fold(pattern.data[at++], any_case)] = true;
        else takes[fold(token, any_case)] = true;
        for (size_t len = text.len; len > 0; len--)
            reached[len] = reached[len - 1] && takes[fold(text.data[len - 1], any_case)];
        reached[0] = false;
    }
    return reached[text.len];
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Slice input = {(const char *)data, size};
    const char *mark = memchr(data, '\n', size);
    if (!mark || mark - input.data > LONGEST_TEXT) return 0;
    Slice pattern = exact_copy(take_bytes(&input, (size_t)(mark - input.data)));
    take_bytes(&input, 1);
    Slice text = exact_copy(take_bytes(&input, LONGEST_TEXT));

    CHECK(glob_match(pattern, text) == naive_match(pattern, text, false));
    GlobBudget budget = {.most = SIZE_MAX};
    CHECK(glob_match_any_case(&budget, pattern, text) == naive_match(pattern, text, true));
    free_copy(pattern);
    free_copy(text);
    return 0;
}
