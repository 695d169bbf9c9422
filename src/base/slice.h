/* A view of bytes that someone else owns. Binary safe, and not NUL-terminated. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "base/compiler.h"

typedef struct Slice {
    const char *data;
    size_t len;
} Slice;

#define SLICE(literal) ((Slice){"" literal, sizeof(literal) - 1})

/* Arguments for "%.*s" that print at most `limit` bytes. */
#define SLICE_PRINT(slice, limit) (int)((slice).len < (limit) ? (slice).len : (limit)), (slice).data

static inline Slice slice_of(const char *text) {
    return (Slice){text, strlen(text)};
}

/* What is left after the first `count` bytes. */
static inline Slice slice_skip(Slice slice, size_t count) {
    return (Slice){slice.data + count, slice.len - count};
}

static inline uint64_t load_u64(const void *unaligned) {
    uint64_t word;
    memcpy(&word, unaligned, sizeof word);
    return word;
}

static inline uint32_t load_u32(const void *unaligned) {
    uint32_t word;
    memcpy(&word, unaligned, sizeof word);
    return word;
}

/* Most keys are short: two overlapping loads cost less than a call to memcmp. */
static ALWAYS_INLINE bool slice_equal(Slice a, Slice b) {
    if (a.len != b.len) return false;
    if (a.len < 8 || a.len > 16) return a.len == 0 || memcmp(a.data, b.data, a.len) == 0;
    size_t tail = a.len - 8;
    return ((load_u64(a.data) ^ load_u64(b.data)) |
            (load_u64(a.data + tail) ^ load_u64(b.data + tail))) == 0;
}

/* Copies the bytes to `out`, which must not overlap them, and returns the end of the copy. */
static inline char *slice_copy(char *out, Slice slice) {
    if (slice.len >= 8 && slice.len <= 16) {
        memcpy(out, slice.data, 8);
        memcpy(out + slice.len - 8, slice.data + slice.len - 8, 8);
    } else if (slice.len) {
        memcpy(out, slice.data, slice.len);
    }
    return out + slice.len;
}

/* Orders as memcmp does; a prefix comes first. */
static inline int slice_compare(Slice a, Slice b) {
    size_t shared = a.len < b.len ? a.len : b.len;
    int order = shared ? memcmp(a.data, b.data, shared) : 0;
    return order ? order : (a.len > b.len) - (a.len < b.len);
}

static inline char ascii_lower(char letter) {
    return (char)(letter >= 'A' && letter <= 'Z' ? letter + ('a' - 'A') : letter);
}

/* Whether `slice` is the lower-case `keyword`, in any letter case. */
static inline bool slice_is(Slice slice, const char *keyword) {
    if (slice.len != strlen(keyword)) return false;
    for (size_t i = 0; i < slice.len; i++)
        if (ascii_lower(slice.data[i]) != keyword[i]) return false;
    return true;
}
