/* Every token but * matches exactly one byte. So after a mismatch only the latest * needs to take
 * more text: whatever an earlier one could take, it can take too. */
#include "base/glob.h"

#include <stdint.h>

#include "base/compiler.h"

static unsigned char fold(char byte, bool any_case) {
    return (unsigned char)(any_case ? ascii_lower(byte) : byte);
}

static char take(Slice *bytes) {
    char first = bytes->data[0];
    *bytes = slice_skip(*bytes, 1);
    return first;
}

static bool take_if(Slice *bytes, char wanted) {
    if (!bytes->len || bytes->data[0] != wanted) return false;
    take(bytes);
    return true;
}

/* Takes the rest of a [class]. One that is never closed ends with the pattern. */
static bool class_matches(Slice *pattern, unsigned char byte, bool any_case) {
    bool negated = take_if(pattern, '^');
    bool found = false;
    while (pattern->len && !take_if(pattern, ']')) {
        bool escaped = pattern->len > 1 && take_if(pattern, '\\');
        unsigned char from = fold(take(pattern), any_case), to = from;
        if (!escaped && pattern->len > 1 && take_if(pattern, '-'))
            to = fold(take(pattern), any_case);
        found |= byte >= MIN(from, to) && byte <= MAX(from, to);
    }
    return found != negated;
}

/* Takes one token other than *. A backslash with nothing after it stands for itself. */
static bool token_matches(Slice *pattern, unsigned char byte, bool any_case) {
    char token = take(pattern);
    if (token == '?') return true;
    if (token == '[') return class_matches(pattern, byte, any_case);
    if (token == '\\' && pattern->len) token = take(pattern);
    return fold(token, any_case) == byte;
}

static bool is_special(char token) {
    return token == '*' || token == '?' || token == '[' || token == '\\';
}

/* Skips to where `pattern` could start to match. False if there is no such place. */
static bool skip_to_candidate(Slice pattern, Slice *text) {
    if (is_special(pattern.data[0])) return true;
    const char *found = memchr(text->data, pattern.data[0], text->len);
    if (found) *text = slice_skip(*text, (size_t)(found - text->data));
    return found != NULL;
}

/* Adds the bytes of the pattern that it reads to `*steps`, and gives up once that passes `most`. */
static inline bool match(Slice pattern, Slice text, bool any_case, size_t most, size_t *steps) {
    Slice after_star = {0}, retry = {0};
    size_t whole_len = pattern.len, repeated = 0;
    bool matches = false;
    for (;;) {
        if (take_if(&pattern, '*')) {
            matches = !pattern.len;
            if (matches) break;
            after_star = pattern;
            retry = text;
        } else if (!text.len) {
            matches = !pattern.len;
            break;
        } else if (pattern.len && token_matches(&pattern, fold(text.data[0], any_case), any_case)) {
            take(&text);
        } else {
            if (!after_star.len) break;
            take(&retry);
            if (!any_case && !skip_to_candidate(after_star, &retry)) break;
            repeated += after_star.len - pattern.len;
            if (repeated > most) break;
            pattern = after_star;
            text = retry;
        }
    }
    *steps += repeated + whole_len - pattern.len;
    return matches;
}

bool glob_match(Slice pattern, Slice text) {
    return match(pattern, text, false, SIZE_MAX, &(size_t){0});
}

static inline bool match_within(GlobBudget *budget, size_t free_steps, Slice pattern, Slice text,
                                bool any_case) {
    size_t most = free_steps + budget->most - budget->spent, steps = 0;
    bool is_too_long = pattern.len > most;
    bool matches = !is_too_long && match(pattern, text, any_case, most, &steps);
    if (steps > free_steps) budget->spent += MIN(steps, most) - free_steps;
    budget->exhausted |= is_too_long || steps > most;
    return matches;
}

bool glob_match_within(GlobBudget *budget, Slice pattern, Slice text) {
    enum { FREE_STEPS = 256, FREE_STEPS_A_BYTE = 4 };
    return match_within(budget, FREE_STEPS + FREE_STEPS_A_BYTE * text.len, pattern, text, false);
}

bool glob_match_any_case(GlobBudget *budget, Slice pattern, Slice name) {
    return match_within(budget, 0, pattern, name, true);
}
