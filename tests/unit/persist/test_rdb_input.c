/* RDB's numbers and strings: what the output writes, and what the input makes of it. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/random.h"
#include "persist/rdb_format.h"
#include "persist/rdb_input.h"
#include "persist/rdb_output.h"

static void assert_same(Slice actual, Slice expected) {
    assert_int_equal(actual.len, expected.len);
    assert_true(slice_equal(actual, expected));
}

static void the_checksum_has_the_published_check_value(UNUSED void **state) {
    const uint64_t check = 0xe9c6d914c4b8d9ca;
    assert_int_equal(rdb_checksum(0, SLICE("123456789")), check);
    assert_int_equal(rdb_checksum(rdb_checksum(0, SLICE("1234")), SLICE("56789")), check);
}

static void lengths_take_their_shortest_form(UNUSED void **state) {
    const struct {
        uint64_t length;
        Slice form;
    } cases[] = {
        {0, SLICE("\0")},
        {63, SLICE("\x3f")},
        {64, SLICE("\x40\x40")},
        {16383, SLICE("\x7f\xff")},
        {16384, SLICE("\x80\0\0\x40\0")},
        {UINT32_MAX, SLICE("\x80\xff\xff\xff\xff")},
        {UINT64_C(1) << 32, SLICE("\x81\0\0\0\1\0\0\0\0")},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        RdbOutput out = rdb_output_to_memory(false);
        rdb_write_length(&out, cases[i].length);
        assert_same(buffer_slice(&out.pending), cases[i].form);
        rdb_output_free(&out);

        RdbInput in = rdb_input_from_memory(cases[i].form);
        uint64_t length;
        assert_true(rdb_read_length(&in, &length));
        assert_int_equal(length, cases[i].length);
        assert_int_equal(rdb_input_remaining(&in), 0);
    }
}

static void only_exact_32_bit_integers_are_packed(UNUSED void **state) {
    const Slice cases[][2] = {
        {SLICE(""), SLICE("\0")},
        {SLICE("127"), SLICE("\xc0\x7f")},
        {SLICE("-128"), SLICE("\xc0\x80")},
        {SLICE("128"), SLICE("\xc1\x80\0")},
        {SLICE("-32768"), SLICE("\xc1\0\x80")},
        {SLICE("32768"), SLICE("\xc2\0\x80\0\0")},
        {SLICE("-2147483648"), SLICE("\xc2\0\0\0\x80")},
        {SLICE("2147483648"), SLICE("\0122147483648")},
        {SLICE("007"), SLICE("\003007")},
        {SLICE("-0"), SLICE("\2-0")},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        RdbOutput out = rdb_output_to_memory(true);
        rdb_write_string(&out, cases[i][0]);
        assert_same(buffer_slice(&out.pending), cases[i][1]);
        rdb_output_free(&out);

        RdbInput in = rdb_input_from_memory(cases[i][1]);
        Slice text;
        assert_true(rdb_read_string(&in, &text));
        assert_same(text, cases[i][0]);
        rdb_input_free(&in);
    }
}

static void bad_strings_are_refused_before_any_large_allocation(UNUSED void **state) {
    const struct {
        Slice form;
        const char *fault;
    } cases[] = {
        {SLICE("\5abc"), "the data ends too soon (3 of 5 bytes), at offset 1"},
        {SLICE("\x81\xff\xff\xff\xff\xff\xff\xff\xff"),
         "the data ends too soon (0 of 18446744073709551615 bytes), at offset 9"},
        {SLICE("\x82"), "0x82 does not start a length, at offset 1"},
        {SLICE("\xc4"), "0xc4 does not start a length, at offset 1"},
        {SLICE("\xc3\2\x80\x7f\0\0\0\0x"),
         "a compressed string has an impossible length, at offset 9"},
        {SLICE("\xc3\0\0"), "a compressed string has an impossible length, at offset 3"},
        {SLICE("\xc3\2\5\0x"), "a compressed string is damaged, at offset 5"},
        {SLICE("\xc3\2\3\x20\7"), "a compressed string is damaged, at offset 5"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        RdbInput in = rdb_input_from_memory(cases[i].form);
        Slice text;
        assert_false(rdb_read_string(&in, &text));
        assert_string_equal(buffer_text(&in.fault), cases[i].fault);
        assert_true(in.window.capacity + in.decoded.capacity < 1024);
        rdb_input_free(&in);
    }
}

/* From empty to larger than any buffer; one in three compresses as well as anything can. */
static Slice next_string(Buffer *text) {
    size_t len = random_below((size_t)1 << random_below(21));
    uint64_t alphabet = random_below(3) * 127 + 1;
    char *bytes = buffer_reserve(text, len + 1);
    for (size_t i = 0; i < len; i++) bytes[i] = (char)random_below(alphabet);
    return (Slice){bytes, len};
}

static void strings_of_any_size_pass_through_a_file(UNUSED void **state) {
    enum { STRINGS = 150, SEED = 1 };
    int fd = memfd_create("strings", 0);
    Buffer text = {0};
    RdbOutput out = rdb_output_to_file(fd, true);
    random_seed(SEED);
    for (int i = 0; i < STRINGS; i++) rdb_write_string(&out, next_string(&text));
    assert_true(rdb_output_finish(&out));

    assert_int_equal(lseek(fd, 0, SEEK_SET), 0);
    RdbInput in = rdb_input_from_file(fd, out.written);
    random_seed(SEED);
    for (int i = 0; i < STRINGS; i++) {
        Slice bytes;
        assert_true(rdb_read_string(&in, &bytes));
        assert_same(bytes, next_string(&text));
    }
    uint64_t actual = rdb_input_checksum(&in), stored;
    assert_true(rdb_read_fixed(&in, sizeof stored, &stored));
    assert_int_equal(stored, actual);
    assert_int_equal(rdb_input_remaining(&in), 0);

    rdb_input_free(&in);
    rdb_output_free(&out);
    buffer_free(&text);
    close(fd);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_checksum_has_the_published_check_value),
        cmocka_unit_test(lengths_take_their_shortest_form),
        cmocka_unit_test(only_exact_32_bit_integers_are_packed),
        cmocka_unit_test(bad_strings_are_refused_before_any_large_allocation),
        cmocka_unit_test(strings_of_any_size_pass_through_a_file),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
