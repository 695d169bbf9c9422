#include "value/bitmap.h"

#include "base/compiler.h"

/* The first x86-64 processors cannot count bits, so the loader picks one of two versions. Clang 14
 * gives such a function a name that other files cannot link to. */
#if defined(__x86_64__) && !defined(__clang__)
#define USES_POPCOUNT __attribute__((target_clones("popcnt", "default")))
#else
#define USES_POPCOUNT
#endif

enum { WORD = sizeof(uint64_t), STRIDE = 4 * WORD };

/* The bits of its byte that come before, or after, the bit at `offset`. */
static unsigned bits_before(uint64_t offset) {
    return (0xff00U >> offset % 8) & 0xff;
}

static unsigned bits_after(uint64_t offset) {
    return 0x7fU >> offset % 8;
}

USES_POPCOUNT uint64_t bitmap_count(const char *bytes, BitRange range) {
    const uint8_t *next = (const uint8_t *)bytes + range.first / 8;
    const uint8_t *end = (const uint8_t *)bytes + range.last / 8 + 1;
    int outside = __builtin_popcount(next[0] & bits_before(range.first)) +
                  __builtin_popcount(end[-1] & bits_after(range.last));
    int64_t ones = -outside;
    for (; end - next >= STRIDE; next += STRIDE)
        for (size_t i = 0; i < STRIDE; i += WORD) ones += __builtin_popcountll(load_u64(next + i));
    for (; next < end; next++) ones += __builtin_popcount(*next);
    return (uint64_t)ones;
}

/* The first byte from `at` on that differs from the bytes of `filler`, or else `last`. */
static size_t skip_filler(const char *bytes, size_t at, size_t last, uint64_t filler) {
    for (; last - at >= STRIDE; at += STRIDE) {
        uint64_t differing = 0;
        for (size_t i = 0; i < STRIDE; i += WORD) differing |= load_u64(bytes + at + i) ^ filler;
        if (differing) break;
    }
    while (at < last && bytes[at] == (char)filler) at++;
    return at;
}

int64_t bitmap_find(const char *bytes, BitRange range, bool bit) {
    uint64_t filler = bit ? 0 : UINT64_MAX;
    size_t at = range.first / 8, last = range.last / 8;
    unsigned matches = (uint8_t)((uint8_t)bytes[at] ^ filler) & ~bits_before(range.first);
    if (!matches && at < last) {
        at = skip_filler(bytes, at + 1, last, filler);
        matches = (uint8_t)((uint8_t)bytes[at] ^ filler);
    }
    if (at == last) matches &= ~bits_after(range.last);
    return matches ? (int64_t)at * 8 + __builtin_clz(matches << 24) : -1;
}

/* ---- Combining ---- */

/* One SSE2 or NEON register. */
typedef uint64_t Lanes __attribute__((vector_size(16)));

static inline void apply_lanes(BitOperation operation, char *out, const char *source, size_t len) {
    Lanes left = {0}, right = {0};
    memcpy(&left, out, len);
    memcpy(&right, source, len);
    switch (operation) {
    case BIT_AND: left &= right; break;
    case BIT_OR: left |= right; break;
    case BIT_XOR: left ^= right; break;
    case BIT_NOT: left = ~right; break;
    }
    memcpy(out, &left, len);
}

static inline void apply(BitOperation operation, char *out, Slice source) {
    size_t whole = source.len - source.len % sizeof(Lanes);
#pragma GCC unroll 4
    for (size_t at = 0; at < whole; at += sizeof(Lanes))
        apply_lanes(operation, out + at, source.data + at, sizeof(Lanes));
    apply_lanes(operation, out + whole, source.data + whole, source.len - whole);
}

/* Each operation is spelled out, so that it gets a loop of its own. */
void bitmap_combine(BitOperation operation, char *out, size_t len, Slice source) {
    switch (operation) {
    case BIT_AND:
        apply(BIT_AND, out, source);
        memset(out + source.len, 0, len - source.len);
        break;
    case BIT_OR: apply(BIT_OR, out, source); break;
    case BIT_XOR: apply(BIT_XOR, out, source); break;
    case BIT_NOT: apply(BIT_NOT, out, (Slice){out, len}); break;
    }
}

/* ---- Fields ---- */

/* The up to nine bytes that a field touches, as one number. */
typedef struct Window {
    size_t start, end;
    unsigned shift; /* the bits that follow the field */
    unsigned __int128 bits;
} Window;

static Window load_window(Slice bytes, BitField field) {
    uint64_t field_end = field.offset + field.width;
    Window window = {field.offset / 8, (field_end + 7) / 8, (unsigned)(-field_end % 8)};
    for (size_t i = window.start; i < window.end; i++)
        window.bits = window.bits << 8 | (i < bytes.len ? (uint8_t)bytes.data[i] : 0);
    return window;
}

int64_t bitfield_get(Slice bytes, BitField field) {
    Window window = load_window(bytes, field);
    unsigned spare = 64 - field.width;
    uint64_t at_top = (uint64_t)(window.bits >> window.shift) << spare;
    return field.is_signed ? (int64_t)at_top >> spare : (int64_t)(at_top >> spare);
}

bool bitfield_set(char *bytes, BitField field, WideInt value, Overflow overflow) {
    WideInt values = (WideInt)1 << field.width;
    WideInt least = field.is_signed ? -values / 2 : 0, most = least + values - 1;
    if (value < least || value > most) {
        if (overflow == OVERFLOW_FAIL) return false;
        if (overflow == OVERFLOW_SATURATE) value = value < least ? least : most;
    }
    Window window = load_window((Slice){bytes, SIZE_MAX}, field);
    unsigned __int128 mask = (unsigned __int128)(values - 1) << window.shift;
    window.bits = (window.bits & ~mask) | ((unsigned __int128)value << window.shift & mask);
    for (size_t i = window.end; i > window.start; window.bits >>= 8) bytes[--i] = (char)window.bits;
    return true;
}
