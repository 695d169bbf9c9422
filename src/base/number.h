/* Numbers to and from text, by the rules that Redis clients expect. */
#pragma once

#include <stdint.h>

#include "base/slice.h"

enum { INT_TEXT_MAX = 20, DOUBLE_TEXT_MAX = 32, LONG_DOUBLE_TEXT_MAX = 5 * 1024 };

/* Accepts only the form that format_int prints: no spaces, '+', leading zeros or "-0". */
bool parse_int(Slice text, int64_t *value);

/* Accepts digits only. */
bool parse_uint(Slice text, uint64_t *value);

/* These accept "inf", and refuse NaN, spaces, trailing bytes, overflow, underflow to zero, and
 * text of LONG_DOUBLE_TEXT_MAX bytes or more. */
bool parse_double(Slice text, double *value);
bool parse_long_double(Slice text, long double *value);

/* Each writes at the start of `out`, adds no NUL, and returns the text. */
Slice format_int(int64_t value, char out[static INT_TEXT_MAX]);
Slice format_uint(uint64_t value, char out[static INT_TEXT_MAX]);

/* The shortest text that reads back exactly; "inf" and "-inf". */
Slice format_double(double value, char out[static DOUBLE_TEXT_MAX]);

/* Up to 17 decimals, with no exponent and no trailing zeros, as INCRBYFLOAT stores it. */
Slice format_long_double(long double value, char out[static LONG_DOUBLE_TEXT_MAX]);
