/* One array of buckets, of a fixed size. Private to the dict; dict_internal.h has the glossary.
 *
 * How a table of 2^20 buckets reads a hash:
 *
 *   top bit                 16    20                31                              64
 *      +--------------------+-----+-----------------+-------------------------------+
 *      |<------ bucket index ---->|                 |            unused             |
 *      |                    |<-- window: the tag -->|                               |
 *      +--------------------+-----+-----------------+-------------------------------+
 *
 * The index is the top of the hash, so buckets lie in hash order, and a rehash walks both tables
 * from front to back. The window starts at the index's width rounded down to a multiple of 8. Index
 * and tag together are then enough to place an entry in any smaller table, and in any bigger one
 * with the same window, without reading the entry. */
#pragma once

#include "base/compiler.h"
#include "ds/dict_line.h"
#include "ds/dict_tally.h"

enum { HASH_BITS = 64, WINDOW_STEP = 8, TABLE_MIN_BITS = 2, TABLE_MAX_BITS = 32 };

typedef struct Table {
    Line *buckets;
    Tally *tally;
    size_t count;
    uint32_t overflow_lines;
    uint16_t longest_chain; /* the most entries that a bucket has ever held */
    uint8_t bits;           /* log2 of the number of buckets */
    uint8_t window;         /* how many hash bits come before the tag's */
} Table;

/* Where an entry is. `line` is NULL for nowhere. */
typedef struct Place {
    Line *line;
    unsigned slot;
} Place;

/* ---- Geometry ---- */

static inline size_t table_buckets(const Table *table) {
    return (size_t)1 << table->bits;
}

static inline size_t table_slots(const Table *table) {
    return table_buckets(table) * LINE_SLOTS;
}

static inline size_t table_index(const Table *table, uint64_t hash) {
    return hash >> (HASH_BITS - table->bits);
}

static inline Line *table_bucket(const Table *table, uint64_t hash) {
    return &table->buckets[table_index(table, hash)];
}

static inline uint16_t table_tag(const Table *table, uint64_t hash) {
    return (uint16_t)(TAG_ENTRY | hash << table->window >> (HASH_BITS - TAG_HASH_BITS));
}

static inline unsigned table_known_bits(const Table *table) {
    return table->window + TAG_HASH_BITS;
}

/* The top table_known_bits of the hash of the entry with `tag` in bucket `index`. */
static inline uint64_t table_known_hash(const Table *table, size_t index, uint16_t tag) {
    return (uint64_t)index << (HASH_BITS - table->bits) |
           (uint64_t)(tag - TAG_ENTRY) << (HASH_BITS - table_known_bits(table));
}

/* If so, the bucket's page may be untouched, and to read it before writing would fault twice. */
static inline bool table_group_is_empty(const Table *table, size_t index) {
    return table->tally && table->tally[index >> GROUP_BITS] == 0;
}

/* ---- Memory. `passed` is how many buckets at the front a rehash has left behind. ---- */

/* False if a big table cannot be mapped. */
bool table_init(Table *table, unsigned bits);

/* Says that a table_init with these bits is near. False if such a table is too small to gain. */
bool table_prepare(unsigned bits);

/* Not while a rehash fills the table: its first inserts land on every page, and clearing a huge
 * page for each of them would stall. */
void table_prefer_huge_pages(const Table *table);

/* Leaves the entries alone, and the struct zeroed. */
void table_destroy(Table *table, size_t passed);

size_t table_memory(const Table *table, size_t passed);

/* A rehash gives memory back a piece at a time. Returns the end of the piece that holds `index`. */
size_t table_piece_end(const Table *table, size_t index);

/* Gives back the empty piece that ends at `end`, which is not the table's last. */
void table_release_piece(Table *table, size_t end);

/* ---- Entries ---- */

void table_add(Table *table, const void *entry, uint64_t hash);
void table_remove(Table *table, size_t index, Place place);
void table_clear_bucket(Table *table, size_t index);

/* The first bucket in [index, limit) that has an entry, or else `limit`. Takes bounded time. */
size_t table_next_used(const Table *table, size_t index, size_t limit);

/* A walk from front to back calls one of these at each bucket, to find later buckets cached. */
void table_prefetch_lines_ahead(const Table *table, size_t index);
void table_prefetch_entries_ahead(const Table *table, size_t index);

void bucket_prefetch_entries(const Line *bucket);
