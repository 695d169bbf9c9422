#include "base/number.h"

#include <ctype.h>
#include <errno.h>
#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/compiler.h"

/* Any number of this many digits fits a uint64_t. */
enum { SAFE_DIGITS = 19 };

// clang-format off
static const uint64_t powers_of_ten[SAFE_DIGITS + 1] = {
    1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000, 1000000000, 10000000000,
    100000000000, 1000000000000, 10000000000000, 100000000000000, 1000000000000000,
    10000000000000000, 100000000000000000, 1000000000000000000, 10000000000000000000U,
};
// clang-format on

/* ---- Integers ---- */

/* Over 9 for a byte that is not a digit. */
static unsigned digit_value(char byte) {
    return (unsigned char)byte - (unsigned)'0';
}

bool parse_uint(Slice text, uint64_t *value) {
    if (text.len == 0) return false;
    uint64_t sum = 0;
    for (size_t i = 0; i < text.len; i++) {
        unsigned digit = digit_value(text.data[i]);
        if (digit > 9) return false;
        if (unlikely(i >= SAFE_DIGITS) && sum > (UINT64_MAX - digit) / 10) return false;
        sum = sum * 10 + digit;
    }
    *value = sum;
    return true;
}

bool parse_int(Slice text, int64_t *value) {
    if (text.len == 0 || text.len > INT_TEXT_MAX) return false;
    bool negative = text.data[0] == '-';
    Slice digits = slice_skip(text, negative);
    uint64_t magnitude;
    if (!parse_uint(digits, &magnitude)) return false;
    if (digits.data[0] == '0' && text.len > 1) return false;
    if (magnitude > (uint64_t)INT64_MAX + negative) return false;
    *value = (int64_t)(negative ? -magnitude : magnitude);
    return true;
}

static size_t count_digits(uint64_t value) {
    value |= 1;
    size_t bits = 64 - (size_t)__builtin_clzll(value);
    size_t at_least = bits * 1233 >> 12; /* times log10(2) */
    return at_least + (value >= powers_of_ten[at_least]);
}

/* Returns the end of the digits. */
static char *put_digits(char *out, uint64_t value) {
    static const char pairs[] = "00010203040506070809101112131415161718192021222324"
                                "25262728293031323334353637383940414243444546474849"
                                "50515253545556575859606162636465666768697071727374"
                                "75767778798081828384858687888990919293949596979899";
    char *end = out + count_digits(value);
    for (char *at = end; value >= 100; value /= 100) {
        at -= 2;
        memcpy(at, &pairs[value % 100 * 2], 2);
    }
    if (value >= 10) memcpy(out, &pairs[value * 2], 2);
    else *out = (char)('0' + value);
    return end;
}

static Slice text_between(const char *start, const char *end) {
    return (Slice){start, (size_t)(end - start)};
}

Slice format_uint(uint64_t value, char out[static INT_TEXT_MAX]) {
    return text_between(out, put_digits(out, value));
}

Slice format_int(int64_t value, char out[static INT_TEXT_MAX]) {
    if (value >= 0) return format_uint((uint64_t)value, out);
    out[0] = '-';
    return text_between(out, put_digits(out + 1, -(uint64_t)value));
}

/* ---- Reading floats ---- */

/* Handles "-12.345" and its like. While the digits and the power of ten are both exact as doubles,
 * one division rounds correctly. */
static bool parse_short_decimal(Slice text, double *value) {
    if (text.len == 0 || text.len > SAFE_DIGITS) return false;
    bool negative = text.data[0] == '-';
    uint64_t digits = 0;
    size_t decimals = 0;
    for (size_t i = negative; i < text.len; i++) {
        unsigned digit = digit_value(text.data[i]);
        if (digit <= 9) digits = digits * 10 + digit;
        else if (text.data[i] == '.' && !decimals && i + 1 < text.len) decimals = text.len - i - 1;
        else return false;
    }
    if (text.len == negative || (decimals && digits > UINT64_C(1) << DBL_MANT_DIG)) return false;
    double magnitude = (double)digits / (double)powers_of_ten[decimals];
    *value = negative ? -magnitude : magnitude;
    return true;
}

/* Copies the text as a C string, unless it is too long or starts with a space that libc skips. */
static bool copy_for_libc(Slice text, char copy[static LONG_DOUBLE_TEXT_MAX]) {
    if (text.len == 0 || text.len >= LONG_DOUBLE_TEXT_MAX) return false;
    *slice_copy(copy, text) = '\0';
    return !isspace((unsigned char)copy[0]);
}

/* Judges the result of strtod or strtold by its fpclassify class and by errno. */
static bool is_faithful(int class) {
    return class != FP_NAN && !(errno == ERANGE && (class == FP_INFINITE || class == FP_ZERO));
}

static bool parse_any_double(Slice text, double *value) {
    char copy[LONG_DOUBLE_TEXT_MAX], *end;
    if (!copy_for_libc(text, copy)) return false;
    errno = 0;
    double parsed = strtod(copy, &end);
    if (end != copy + text.len || !is_faithful(fpclassify(parsed))) return false;
    *value = parsed;
    return true;
}

bool parse_double(Slice text, double *value) {
    return parse_short_decimal(text, value) || parse_any_double(text, value);
}

bool parse_long_double(Slice text, long double *value) {
    char copy[LONG_DOUBLE_TEXT_MAX], *end;
    if (!copy_for_libc(text, copy)) return false;
    errno = 0;
    long double parsed = strtold(copy, &end);
    if (end != copy + text.len || !is_faithful(fpclassify(parsed))) return false;
    *value = parsed;
    return true;
}

/* ---- Writing floats ---- */

/* digits * 10^exponent */
typedef struct Decimal {
    uint64_t digits;
    int exponent;
} Decimal;

typedef unsigned __int128 Uint128;

/* In this range, a double times the power of ten that it needs is exact in 128 bits. */
static bool is_moderate(double magnitude) {
    return magnitude >= 0x1p-30 && magnitude < 0x1p52;
}

/* Starts with the most decimal places whose step is wider than the gap between doubles: only one
 * such decimal can read back, so any shorter one is that one, less its zeros. If it does not read
 * back, a place or two more will. */
static Decimal shortest_moderate(double magnitude) {
    const uint64_t top_bit = UINT64_C(1) << (DBL_MANT_DIG - 1);
    uint64_t bits = load_u64(&magnitude);
    uint64_t mantissa = (bits & (top_bit - 1)) | top_bit;
    int binary_places = 1075 - (int)(bits / top_bit); /* magnitude is mantissa / 2^binary_places */

    for (int places = binary_places * 1233 >> 12;; places++) {
        int half = places / 2, rest = places - half;
        uint64_t five_power = (powers_of_ten[half] >> half) * (powers_of_ten[rest] >> rest);
        int shift = binary_places - places;
        Uint128 exact = (Uint128)mantissa * five_power, step = (Uint128)1 << shift;
        uint64_t down = (uint64_t)(exact >> shift);
        Uint128 below = exact & (step - 1), above = step - below;

        /* The next double is five_power away, or half of that just under a power of two. */
        bool down_reads_back = below * (mantissa == top_bit ? 4 : 2) < five_power;
        bool down_is_nearer = below < above || (below == above && down % 2 == 0);
        if (down_reads_back && down_is_nearer) return (Decimal){down, -places};
        if (above * 2 < five_power) return (Decimal){down + 1, -places};
    }
}

static bool reads_back(Decimal decimal, double magnitude) {
    char text[DOUBLE_TEXT_MAX + 1];
    snprintf(text, sizeof text, "%" PRIu64 "e%d", decimal.digits, decimal.exponent);
    return strtod(text, NULL) == magnitude;
}

static Decimal round_to_digits(double magnitude, int count) {
    char text[DOUBLE_TEXT_MAX];
    snprintf(text, sizeof text, "%.*e", count - 1, magnitude);
    uint64_t digits = 0;
    const char *at = text;
    for (; *at != 'e'; at++)
        if (*at != '.') digits = digits * 10 + digit_value(*at);
    return (Decimal){digits, (int)strtol(at + 1, NULL, 10) - (count - 1)};
}

static COLD Decimal shortest_extreme(double magnitude) {
    for (int count = magnitude < DBL_MIN ? 1 : DBL_DIG; count < DBL_DECIMAL_DIG; count++) {
        Decimal decimal = round_to_digits(magnitude, count);
        if (reads_back(decimal, magnitude)) return decimal;
        decimal.digits++; /* a power of two has more room above it than below */
        if (reads_back(decimal, magnitude)) return decimal;
    }
    return round_to_digits(magnitude, DBL_DECIMAL_DIG);
}

static Decimal shortest_decimal(double magnitude) {
    Decimal decimal =
        is_moderate(magnitude) ? shortest_moderate(magnitude) : shortest_extreme(magnitude);
    for (; decimal.digits % 10000 == 0; decimal.exponent += 4) decimal.digits /= 10000;
    for (; decimal.digits % 10 == 0; decimal.exponent++) decimal.digits /= 10;
    return decimal;
}

static char *put_zeros(char *out, int count) {
    memset(out, '0', (size_t)count);
    return out + count;
}

/* Puts a point after the first `whole` digits, if more follow. */
static char *put_with_point(char *out, Slice digits, size_t whole) {
    out = slice_copy(out, (Slice){digits.data, whole});
    if (whole < digits.len) *out++ = '.';
    return slice_copy(out, slice_skip(digits, whole));
}

/* Switches to an exponent where Redis 7.2 does. */
static char *put_decimal(char *out, Decimal decimal) {
    char space[INT_TEXT_MAX];
    Slice digits = format_uint(decimal.digits, space);
    int whole = (int)digits.len + decimal.exponent;
    int scale = whole - 1;

    if (decimal.exponent >= 0 && decimal.exponent <= 7)
        return put_zeros(slice_copy(out, digits), decimal.exponent);
    if (decimal.exponent < 0 && (decimal.exponent >= -6 || abs(scale) <= 3)) {
        if (whole > 0) return put_with_point(out, digits, (size_t)whole);
        return slice_copy(put_zeros(slice_copy(out, SLICE("0.")), -whole), digits);
    }
    out = slice_copy(put_with_point(out, digits, 1), scale < 0 ? SLICE("e-") : SLICE("e+"));
    return put_digits(out, (uint64_t)abs(scale));
}

static char *put_magnitude(char *out, double magnitude) {
    if (magnitude <= 0x1p62 && magnitude == (double)(int64_t)magnitude)
        return put_digits(out, (uint64_t)(int64_t)magnitude);
    if (isinf(magnitude)) return slice_copy(out, SLICE("inf"));
    return put_decimal(out, shortest_decimal(magnitude));
}

Slice format_double(double value, char out[static DOUBLE_TEXT_MAX]) {
    if (isnan(value)) return text_between(out, slice_copy(out, SLICE("nan")));
    char *at = out;
    if (signbit(value)) *at++ = '-';
    return text_between(out, put_magnitude(at, fabs(value)));
}

Slice format_long_double(long double value, char out[static LONG_DOUBLE_TEXT_MAX]) {
    Slice text = {out, (size_t)snprintf(out, LONG_DOUBLE_TEXT_MAX, "%.17Lf", value)};
    if (!isfinite(value)) return text;
    while (out[text.len - 1] == '0') text.len--;
    if (out[text.len - 1] == '.') text.len--;
    return slice_equal(text, SLICE("-0")) ? format_int(0, out) : text;
}
