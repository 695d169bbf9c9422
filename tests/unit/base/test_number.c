#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/compiler.h"
#include "base/number.h"
#include "base/random.h"

enum { ROUNDS = 20000 };

static void assert_text(Slice text, const char *expected) {
    if (!slice_equal(text, slice_of(expected)))
        fail_msg("got \"%.*s\", expected \"%s\"", (int)text.len, text.data, expected);
}

static void check_integer(uint64_t bits) {
    char expected[INT_TEXT_MAX + 1], out[INT_TEXT_MAX];
    uint64_t natural = ~bits;
    snprintf(expected, sizeof expected, "%" PRIu64, bits);
    assert_text(format_uint(bits, out), expected);
    assert_true(parse_uint(slice_of(expected), &natural));
    assert_int_equal(natural, bits);

    int64_t integer = (int64_t)~bits;
    snprintf(expected, sizeof expected, "%" PRId64, (int64_t)bits);
    assert_text(format_int((int64_t)bits, out), expected);
    assert_true(parse_int(slice_of(expected), &integer));
    assert_int_equal(integer, bits);
}

static void check_integers_around(uint64_t middle) {
    for (int offset = -1; offset <= 1; offset++) {
        check_integer(middle + (uint64_t)offset);
        check_integer(-middle + (uint64_t)offset);
    }
}

static void integers_agree_with_libc(UNUSED void **state) {
    uint64_t power_of_ten = 1;
    for (int i = 0; i < 20; i++, power_of_ten *= 10) check_integers_around(power_of_ten);
    for (int i = 0; i < 64; i++) check_integers_around(UINT64_C(1) << i);
    for (int i = 0; i < ROUNDS; i++) check_integer(random_next() >> i % 64);
}

static void only_canonical_integers_parse(UNUSED void **state) {
    const char *refused[] = {"",
                             "-",
                             "+1",
                             " 1",
                             "1 ",
                             "01",
                             "-0",
                             "-01",
                             "1.0",
                             "1e3",
                             "--1",
                             "/",
                             ":",
                             "9223372036854775808",
                             "-9223372036854775809",
                             "18446744073709551617"};
    int64_t value = 7;
    for (size_t i = 0; i < COUNT_OF(refused); i++)
        assert_false(parse_int(slice_of(refused[i]), &value));
    assert_false(parse_int(SLICE("1\0"), &value));
    assert_int_equal(value, 7);
}

static void unsigned_integers_are_any_digits_that_fit(UNUSED void **state) {
    uint64_t value = 0;
    assert_true(parse_uint(SLICE("0000000000000000000000042"), &value));
    assert_int_equal(value, 42);
    assert_false(parse_uint(SLICE(""), &value));
    assert_false(parse_uint(SLICE("-1"), &value));
    assert_false(parse_uint(SLICE("18446744073709551616"), &value));
    assert_false(parse_uint(SLICE("100000000000000000000"), &value));
}

static void check_parses_as_strtod(const char *text) {
    double value = NAN, expected = strtod(text, NULL);
    assert_true(parse_double(slice_of(text), &value));
    if (load_u64(&value) != load_u64(&expected)) fail_msg("%s gave %.17g", text, value);
}

static void doubles_parse_as_strtod_does(UNUSED void **state) {
    const char *forms[] = {"0",
                           "-0",
                           "-0.0",
                           "+1",
                           ".5",
                           "-.5",
                           "5.",
                           "1e3",
                           "0x10",
                           "007",
                           "inf",
                           "-inf",
                           "+Infinity",
                           "5e-324",
                           "9007199254740993",
                           "0.9007199254740993"};
    for (size_t i = 0; i < COUNT_OF(forms); i++) check_parses_as_strtod(forms[i]);
    for (int i = 0; i < ROUNDS; i++) {
        char text[64];
        uint64_t whole = random_next() >> random_below(64);
        uint64_t fraction = random_next() >> random_below(64);
        snprintf(text, sizeof text, "-%" PRIu64 ".%03" PRIu64, whole, fraction);
        check_parses_as_strtod(text + i % 2);
        snprintf(text, sizeof text, "%" PRIu64, whole);
        check_parses_as_strtod(text);
    }
}

static void assert_not_float(Slice text) {
    double value;
    long double long_value;
    assert_false(parse_double(text, &value));
    assert_false(parse_long_double(text, &long_value));
}

static void bad_floats_are_refused(UNUSED void **state) {
    const char *refused[] = {"",   "-",  ".",   "-.",   "1.2.3",   "1..2",     " 1",
                             "1 ", "1e", "nan", "-nan", "1e99999", "1e-99999", "1,5"};
    for (size_t i = 0; i < COUNT_OF(refused); i++) assert_not_float(slice_of(refused[i]));
    assert_not_float(SLICE("1\0"));

    char too_long[LONG_DOUBLE_TEXT_MAX];
    memset(too_long, '0', sizeof too_long);
    assert_not_float((Slice){too_long, sizeof too_long});
}

static void doubles_are_laid_out_as_scores(UNUSED void **state) {
    const struct {
        double value;
        const char *text;
    } cases[] = {
        {0.0, "0"},
        {-0.0, "-0"},
        {-3, "-3"},
        {0.1, "0.1"},
        {0.1 + 0.2, "0.30000000000000004"},
        {1700000000.123456, "1700000000.123456"},
        {0.000001, "0.000001"},
        {1.5e-7, "1.5e-7"},
        {1e18, "1000000000000000000"},
        {1e19, "1e+19"},
        {0x1p63, "9223372036854776000"},
        {1e23, "1e+23"},
        {0x1p-24, "5.960464477539063e-8"},
        {0x1p-44, "5.684341886080802e-14"},
        {-DBL_MAX, "-1.7976931348623157e+308"},
        {DBL_TRUE_MIN, "5e-324"},
        {INFINITY, "inf"},
        {-INFINITY, "-inf"},
    };
    char out[DOUBLE_TEXT_MAX];
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_text(format_double(cases[i].value, out), cases[i].text);
}

static int significant_digits(const char *text) {
    int count = 0, up_to_last_nonzero = 0;
    for (text += strspn(text, "-0."); *text && *text != 'e'; text++) {
        count += *text != '.';
        if (*text >= '1') up_to_last_nonzero = count;
    }
    return up_to_last_nonzero;
}

static void check_shortest(double value) {
    char text[DOUBLE_TEXT_MAX + 1], shorter[64];
    text[format_double(value, text).len] = '\0';
    if (strtod(text, NULL) != value) fail_msg("%a printed as %s", value, text);

    int digits = significant_digits(text);
    bool is_printed_in_full = fabs(value) >= 0x1p53 && fabs(value) <= 0x1p62;
    if (digits < 2 || is_printed_in_full) return;
    snprintf(shorter, sizeof shorter, "%.*e", digits - 2, value);
    if (strtod(shorter, NULL) == value) fail_msg("%s is shorter than %s", shorter, text);
}

static void doubles_read_back_and_are_shortest(UNUSED void **state) {
    for (int exponent = -1074; exponent < 1024; exponent++) {
        check_shortest(ldexp(1, exponent));
        check_shortest(nextafter(ldexp(1, exponent), 0));
    }
    for (int i = 0; i < ROUNDS; i++) {
        check_shortest(ldexp((double)(int64_t)random_next(), i % 120 - 110));
        check_shortest((double)random_below(100000000) / pow(10, i % 16));
    }
}

static void long_doubles_have_no_exponent_or_trailing_zeros(UNUSED void **state) {
    char out[LONG_DOUBLE_TEXT_MAX];
    assert_text(format_long_double(10.5L + 0.1L, out), "10.6");
    assert_text(format_long_double(5e3L, out), "5000");
    assert_text(format_long_double(0, out), "0");
    assert_text(format_long_double(-1e-30L, out), "0");

    long double value = 0;
    assert_true(parse_long_double(format_long_double(-LDBL_MAX, out), &value));
    assert_true(value == -LDBL_MAX);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(integers_agree_with_libc),
        cmocka_unit_test(only_canonical_integers_parse),
        cmocka_unit_test(unsigned_integers_are_any_digits_that_fit),
        cmocka_unit_test(doubles_parse_as_strtod_does),
        cmocka_unit_test(bad_floats_are_refused),
        cmocka_unit_test(doubles_are_laid_out_as_scores),
        cmocka_unit_test(doubles_read_back_and_are_shortest),
        cmocka_unit_test(long_doubles_have_no_exponent_or_trailing_zeros),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
