/* One cache line of a dict's slots. Private to the dict; dict_internal.h has the glossary.
 *
 *   byte 0          16                              48              64
 *        +----------+-------------------------------+---------------+
 *        | 8 tags   | 8 pointers, bits 0-31         | bits 32-47    |
 *        +----------+-------------------------------+---------------+
 *
 *   tag  0x0000            the slot is empty, so zeroed memory is an empty line
 *        0x0001            the slot (always the last) links to an overflow line
 *        0x8000 | 15 bits  the slot holds an entry, and these are bits of its hash
 *
 * Entries fill a line from slot 0 with no gaps. */
#pragma once

#include <assert.h>
#include <stdbool.h>
#include <stdint.h>
#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "base/prefetch.h"
#include "base/slice.h"

enum { LINE_BYTES = 64, LINE_SLOTS = 8, LINK_SLOT = LINE_SLOTS - 1 };
enum { TAG_EMPTY = 0, TAG_LINK = 1, TAG_HASH_BITS = 15, TAG_ENTRY = 1 << TAG_HASH_BITS };

typedef struct Line {
    _Alignas(LINE_BYTES) uint16_t tags[LINE_SLOTS];
    uint32_t low[LINE_SLOTS];
    uint16_t high[LINE_SLOTS];
} Line;

static_assert(sizeof(Line) == LINE_BYTES, "a line is one cache line");
static_assert(sizeof(void *) == 8, "pointers are cut from 64 bits to 48");
static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "tags are compared a word at a time");

/* A set of a line's slots: bit n stands for slot n. */
typedef unsigned SlotSet;

static inline unsigned first_slot(SlotSet slots) {
    return (unsigned)__builtin_ctz(slots);
}

static inline SlotSet without_first_slot(SlotSet slots) {
    return slots & (slots - 1);
}

/* Compares four tags at once in an ordinary register. */
static inline SlotSet four_tags_matching(const uint16_t *tags, uint16_t tag) {
    const uint64_t each_lane = 0x0001000100010001, low_bits = each_lane * 0x7fff;
    const uint64_t gather_lanes = 0x0001000200040008; /* moves bit 16n to bit 48 + n */
    uint64_t difference = load_u64(tags) ^ each_lane * tag;
    uint64_t differs = ((difference & low_bits) + low_bits) | difference;
    return (SlotSet)((~differs >> 15 & each_lane) * gather_lanes >> 48);
}

static inline SlotSet line_matching_portable(const Line *line, uint16_t tag) {
    return four_tags_matching(line->tags, tag) | four_tags_matching(line->tags + 4, tag) << 4;
}

static inline SlotSet line_matching(const Line *line, uint16_t tag) {
#ifdef __SSE2__
    __m128i tags = _mm_load_si128((const __m128i *)line->tags);
    __m128i equal = _mm_cmpeq_epi16(tags, _mm_set1_epi16((short)tag));
    return (SlotSet)_mm_movemask_epi8(_mm_packs_epi16(equal, _mm_setzero_si128()));
#else
    return line_matching_portable(line, tag);
#endif
}

static inline void *line_pointer(const Line *line, unsigned slot) {
    return (void *)((uintptr_t)line->high[slot] << 32 | line->low[slot]);
}

static inline void line_set(Line *line, unsigned slot, uint16_t tag, const void *pointer) {
    line->tags[slot] = tag;
    line->low[slot] = (uint32_t)(uintptr_t)pointer;
    line->high[slot] = (uint16_t)((uintptr_t)pointer >> 32);
}

static inline void line_copy_slot(Line *to, unsigned to_slot, const Line *from, unsigned slot) {
    line_set(to, to_slot, from->tags[slot], line_pointer(from, slot));
}

static inline bool line_is_empty(const Line *line) {
    return line->tags[0] == TAG_EMPTY;
}

static inline bool line_has_next(const Line *line) {
    return line->tags[LINK_SLOT] == TAG_LINK;
}

/* The overflow line, or NULL. */
static inline Line *line_next(const Line *line) {
    return line_has_next(line) ? line_pointer(line, LINK_SLOT) : NULL;
}

static inline unsigned line_entry_count(const Line *line) {
    return first_slot(line_matching(line, TAG_EMPTY) | 1U << (LINE_SLOTS - line_has_next(line)));
}

/* A typical entry is 48 bytes, and half of those straddle two cache lines. */
static inline void prefetch_entry(const void *entry) {
    enum { TYPICAL_ENTRY_BYTES = 48 };
    prefetch(entry);
    prefetch((const char *)entry + TYPICAL_ENTRY_BYTES - 1);
}
