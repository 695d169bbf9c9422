/* What the dict's source files share. Everybody else includes dict.h.
 *
 * Glossary
 *   entry     the caller's object, which carries its own key
 *   slot      room for a pointer to one entry, and its tag
 *   tag       15 bits of the entry's hash, so that a search reads almost no wrong entry
 *   line      8 slots in one cache line (dict_line.h)
 *   bucket    a line in a table's array, with the chain of overflow lines behind it
 *   table     a power of two of buckets, in hash order (dict_table.h)
 *   group     64 buckets, whose entries the table's tally counts together (dict_tally.h)
 *   piece     2 MiB of buckets, which a rehash gives back together
 *   load      entries divided by slots; those of overflow lines do not count
 *
 * A dict in the middle of growing:
 *
 *                                   rehashidx
 *                                       v
 *   current  | given back |   empty     | 8 | 7 | 5 | 7 |   ...   |     bucket i moves
 *                                             |       |                 to 2i and 2i + 1
 *                                           | 3 |   | 2 |  overflow lines
 *
 *   target   | 4 | 5 | 3 | 4 |  ...  moved entries  ...  |  only new entries  ...            |
 *
 * dict.c has the operations on one entry, dict_resize.c the resizing, dict_walk.c the scans and
 * dict_random.c the sampling. */
#pragma once

#include "ds/dict.h"
#include "ds/dict_table.h"

enum { NOT_REHASHING = -1 };

struct Dict {
    Table current;
    int64_t rehashidx; /* the next bucket of `current` to move, or NOT_REHASHING */
    DictKeyOf key_of;
    Table target; /* zeroed unless a rehash runs */
};

static_assert(sizeof(Dict) <= 80, "every big hash, set and sorted set pays for a Dict");

static inline bool is_rehashing(const Dict *dict) {
    return dict->rehashidx != NOT_REHASHING;
}

/* How many buckets at the front of the current table a rehash has emptied. */
static inline size_t buckets_passed(const Dict *dict) {
    return is_rehashing(dict) ? (size_t)dict->rehashidx : 0;
}

/* These look only at the current table, so during a rehash they mean nothing. */

static inline bool is_due_to_grow(const Dict *dict) {
    const Table *table = &dict->current;
    return table->count >= table_slots(table) && table->bits < TABLE_MAX_BITS;
}

static inline bool is_due_to_shrink(const Dict *dict) {
    enum { MOST_SLOTS_PER_ENTRY = 10 };
    const Table *table = &dict->current;
    return table->count * MOST_SLOTS_PER_ENTRY < table_slots(table) && table->bits > TABLE_MIN_BITS;
}

/* The hash of the entry at `place` in bucket `index`, right in at least its top `bits` bits. It
 * reads the entry only if index and tag do not tell that many. */
static inline uint64_t hash_at(const Dict *dict, const Table *table, size_t index, Place place,
                               unsigned bits) {
    if (likely(bits <= table_known_bits(table)))
        return table_known_hash(table, index, place.line->tags[place.slot]);
    return dict_hash(dict->key_of(line_pointer(place.line, place.slot)));
}
