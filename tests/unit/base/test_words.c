#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/memory.h"
#include "base/random.h"
#include "base/words.h"

/* `expected` has each word in brackets, and ends with ! at bad quotes. */
static void assert_words(Slice line, Slice expected) {
    char *room = mem_alloc(line.len + !line.len);
    Buffer found = {0};
    Slice word;
    WordResult result;
    while ((result = words_next(&line, room, &word)) == WORD_FOUND) {
        buffer_append_byte(&found, '[');
        buffer_append(&found, word);
        buffer_append_byte(&found, ']');
    }
    if (result == WORD_BAD_QUOTES) buffer_append_byte(&found, '!');
    assert_string_equal(buffer_text(&found), expected.data);
    assert_true(slice_equal(buffer_slice(&found), expected));
    buffer_free(&found);
    mem_free(room);
}

#define ASSERT_WORDS(line, expected) assert_words(SLICE(line), SLICE(expected))

static void splits_at_any_white_space(UNUSED void **state) {
    ASSERT_WORDS("", "");
    ASSERT_WORDS(" \t\r\n", "");
    ASSERT_WORDS("  set\tkey  value\r\n", "[set][key][value]");
    ASSERT_WORDS("a\\n \xc3\xa9 x\0y", "[a\\n][\xc3\xa9][x\0y]");
}

static void decodes_escapes_in_double_quotes(UNUSED void **state) {
    ASSERT_WORDS("\"a b\" \"\" k\"e y\"", "[a b][][ke y]");
    ASSERT_WORDS("\"\\n\\r\\t\\b\\a\\\\\\\"\\q'\"", "[\n\r\t\b\a\\\"q']");
    ASSERT_WORDS("\"\\x41\\xfF\\x00\" \"\\xg1\" \"\\x4\"", "[A\xff\0][xg1][x4]");
}

static void escapes_only_the_quote_in_single_quotes(UNUSED void **state) {
    ASSERT_WORDS("'it\\'s' '\\n\"' ''", "[it's][\\n\"][]");
}

static void refuses_bad_quotes(UNUSED void **state) {
    ASSERT_WORDS("a \"open", "[a]!");
    ASSERT_WORDS("'open", "!");
    ASSERT_WORDS("\"a\"b", "!");
    ASSERT_WORDS("'a''b'", "!");
    ASSERT_WORDS("\"a\\", "!");
    ASSERT_WORDS("\"a\\\"", "!");
    ASSERT_WORDS("\"\\x4", "!");
}

static void reads_back_any_quoted_bytes(UNUSED void **state) {
    for (int round = 0; round < 2000; round++) {
        char bytes[16], room[4 * sizeof bytes + 2];
        Slice original = {bytes, random_below(sizeof bytes + 1)}, word;
        for (size_t i = 0; i < original.len; i++) bytes[i] = (char)random_next();
        Buffer quoted = {0};
        words_append_quoted(&quoted, original);
        for (size_t i = 0; i < quoted.len; i++) assert_in_range(quoted.data[i], ' ', '~');
        Slice line = buffer_slice(&quoted);
        assert_int_equal(words_next(&line, room, &word), WORD_FOUND);
        assert_true(slice_equal(word, original));
        assert_int_equal(line.len, 0);
        buffer_free(&quoted);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(splits_at_any_white_space),
        cmocka_unit_test(decodes_escapes_in_double_quotes),
        cmocka_unit_test(escapes_only_the_quote_in_single_quotes),
        cmocka_unit_test(refuses_bad_quotes),
        cmocka_unit_test(reads_back_any_quoted_bytes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
