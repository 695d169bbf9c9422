/* Picking an entry at random. Both methods here are exactly fair, so any mix of them is too. */
#include "ds/dict_internal.h"

#include "base/random.h"

enum { DARTS_PER_ROUND = 8, DART_ROUNDS = 4 };

/* Returns the bucket's entry number `*rank`. If there are too few, it returns NULL and takes their
 * number off `*rank`. */
static void *bucket_entry(const Line *bucket, size_t *rank) {
    for (const Line *line = bucket; line; line = line_next(line)) {
        unsigned count = line_entry_count(line);
        if (*rank < count) return line_pointer(line, (unsigned)*rank);
        *rank -= count;
    }
    return NULL;
}

/* A dart lands on a grid with a column for each bucket, as tall as the longest chain. Every entry
 * has one cell, and the other cells are misses. A round's cache misses overlap. */
static void *throw_darts(const Table *table) {
    const Line *buckets[DARTS_PER_ROUND];
    for (size_t i = 0; i < DARTS_PER_ROUND; i++) {
        buckets[i] = table_bucket(table, random_next());
        prefetch(buckets[i]);
    }
    void *entry = NULL;
    for (size_t i = 0; i < DARTS_PER_ROUND && !entry; i++) {
        size_t rank = random_below(table->longest_chain);
        entry = bucket_entry(buckets[i], &rank);
    }
    return entry;
}

static bool darts_are_likely_to_hit(const Table *table) {
    size_t cells = table_buckets(table) * table->longest_chain;
    return table->count * DARTS_PER_ROUND * DART_ROUNDS >= cells;
}

/* Slower than a dart, but never misses: it reads one path of the tally and one group. */
static void *entry_by_rank(const Table *table, size_t rank) {
    const Line *bucket = &table->buckets[tally_locate(table->tally, table->bits, &rank)];
    void *entry = NULL;
    while (!entry) entry = bucket_entry(bucket++, &rank);
    return entry;
}

void *dict_random(const Dict *dict) {
    if (dict_count(dict) == 0) return NULL;
    bool in_current = random_below(dict_count(dict)) < dict->current.count;
    const Table *table = in_current ? &dict->current : &dict->target;
    if (darts_are_likely_to_hit(table)) {
        for (int round = 0; round < DART_ROUNDS; round++) {
            void *entry = throw_darts(table);
            if (entry) return entry;
        }
    }
    return entry_by_rank(table, random_below(table->count));
}
