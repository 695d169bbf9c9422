/* Written here because the libraries in Debian offer only the slower SipHash-2-4 to C. */
#include "base/siphash.h"

#include <endian.h>

typedef struct State {
    uint64_t v0, v1, v2, v3;
} State;

// clang-format off
#define KEYED(low, high) {(low) ^ 0x736f6d6570736575, (high) ^ 0x646f72616e646f6d, \
                          (low) ^ 0x6c7967656e657261, (high) ^ 0x7465646279746573}
// clang-format on

static State initial = KEYED(0, 0);

void siphash_set_key(uint64_t low, uint64_t high) {
    initial = (State)KEYED(low, high);
}

static inline uint64_t rotate(uint64_t word, int bits) {
    return word << bits | word >> (64 - bits);
}

static inline void mix(State *s) {
    s->v0 += s->v1;
    s->v2 += s->v3;
    s->v1 = rotate(s->v1, 13) ^ s->v0;
    s->v3 = rotate(s->v3, 16) ^ s->v2;
    s->v0 = rotate(s->v0, 32) + s->v3;
    s->v2 += s->v1;
    s->v1 = rotate(s->v1, 17) ^ s->v2;
    s->v3 = rotate(s->v3, 21) ^ s->v0;
    s->v2 = rotate(s->v2, 32);
}

static inline void absorb(State *s, uint64_t word) {
    s->v3 ^= word;
    mix(s);
    s->v0 ^= word;
}

/* The bytes after the last whole word, little-endian. */
static inline uint64_t tail_of(Slice bytes) {
    size_t count = bytes.len % 8;
    if (count == 0) return 0;
    if (bytes.len > 8) return le64toh(load_u64(bytes.data + bytes.len - 8)) >> (64 - 8 * count);
    uint64_t tail = 0;
    for (size_t i = 0; i < count; i++) tail |= (uint64_t)(uint8_t)bytes.data[i] << 8 * i;
    return tail;
}

uint64_t siphash(Slice bytes) {
    State s = initial;
    for (size_t at = 0; at + 8 <= bytes.len; at += 8)
        absorb(&s, le64toh(load_u64(bytes.data + at)));
    absorb(&s, tail_of(bytes) | (uint64_t)bytes.len << 56);
    s.v2 ^= 0xff;
    mix(&s);
    mix(&s);
    mix(&s);
    return s.v0 ^ s.v1 ^ s.v2 ^ s.v3;
}
