/* Every token but * matches exactly one byte. So after a mismatch only the latest * needs to take
 * more text: whatever an earlier one could take, it can take too. */
#include "base/glob.h"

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

static inline bool match(Slice pattern, Slice text, bool any_case) {
    Slice after_star = {0}, retry = {0};
    while (text.len) {
        if (take_if(&pattern, '*')) {
            if (!pattern.len) return true;
            after_star = pattern;
            retry = text;
        } else if (pattern.len && token_matches(&pattern, fold(text.data[0], any_case), any_case)) {
            take(&text);
        } else {
            if (!after_star.len) return false;
            take(&retry);
            if (!any_case && !skip_to_candidate(after_star, &retry)) return false;
            pattern = after_star;
            text = retry;
        }
    }
    while (take_if(&pattern, '*')) continue;
    return !pattern.len;
}

bool glob_match(Slice pattern, Slice text) {
    return match(pattern, text, false);
}

bool glob_match_any_case(Slice pattern, Slice text) {
    return match(pattern, text, true);
}
