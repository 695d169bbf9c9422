/* Visiting many entries: all at once, or a few at a time behind a cursor. */
#include "ds/dict_internal.h"

/* It skips only whole groups: a bucket that is skipped would prefetch nothing. */
static void table_for_each(const Table *table, DictVisitor visit, void *context) {
    size_t end = table_buckets(table);
    for (size_t index = 0; index < end; index++) {
        if (table_group_is_empty(table, index)) index = table_next_used(table, index, end);
        if (index == end) return;
        table_prefetch_entries_ahead(table, index);
        for (const Line *line = &table->buckets[index]; line; line = line_next(line))
            for (unsigned slot = 0, count = line_entry_count(line); slot < count; slot++)
                visit(line_pointer(line, slot), context);
    }
}

void dict_for_each(const Dict *dict, DictVisitor visit, void *context) {
    table_for_each(&dict->current, visit, context);
    if (is_rehashing(dict)) table_for_each(&dict->target, visit, context);
}

/* An entry's position is the top of its hash, which no resize changes. A cursor is a position:
 * each call visits exactly the entries from the cursor up to the one that it returns, so none is
 * missed and none comes twice. */
enum { POSITION_BITS = TABLE_MAX_BITS };
static const uint64_t POSITION_END = (uint64_t)1 << POSITION_BITS;

static_assert(POSITION_BITS <= 53, "JavaScript holds a cursor in a double");

typedef struct Range {
    uint64_t start, end;
} Range;

/* The first bucket with entries that a scan meets in a table. */
typedef struct Stop {
    const Table *table;
    size_t index;
    Range covers; /* starts at POSITION_END if there is no such bucket */
} Stop;

static Stop next_stop(const Table *table, uint64_t cursor) {
    unsigned shift = POSITION_BITS - table->bits;
    size_t index = table_next_used(table, cursor >> shift, table_buckets(table));
    return (Stop){table, index, {index << shift, MIN((index + 1) << shift, POSITION_END)}};
}

/* How many top bits of a hash decide whether it lies in the range. */
static unsigned bits_to_decide(Range range) {
    return POSITION_BITS - (unsigned)__builtin_ctzll(range.start | range.end);
}

static void visit_stop(const Dict *dict, Stop stop, Range range, DictVisitor visit, void *context) {
    range = (Range){MAX(range.start, stop.covers.start), MIN(range.end, stop.covers.end)};
    if (range.start >= range.end) return;
    Line *bucket = &stop.table->buckets[stop.index];
    bucket_prefetch_entries(bucket);
    table_prefetch_entries_ahead(stop.table, stop.index);

    unsigned bits = bits_to_decide(range);
    for (Line *line = bucket; line; line = line_next(line)) {
        for (unsigned slot = 0, count = line_entry_count(line); slot < count; slot++) {
            uint64_t hash = hash_at(dict, stop.table, stop.index, (Place){line, slot}, bits);
            uint64_t position = hash >> (HASH_BITS - POSITION_BITS);
            if (position >= range.start && position < range.end)
                visit(line_pointer(line, slot), context);
        }
    }
}

/* The range ends with whichever table's stop ends first, so it takes in at most one used bucket
 * of each table, however their sizes differ. */
uint64_t dict_scan(const Dict *dict, uint64_t cursor, DictVisitor visit, void *context) {
    if (cursor >= POSITION_END) return 0;
    Stop current = next_stop(&dict->current, cursor);
    Range range = {cursor, current.covers.end};
    if (is_rehashing(dict)) {
        Stop target = next_stop(&dict->target, cursor);
        range.end = MIN(range.end, target.covers.end);
        visit_stop(dict, target, range, visit, context);
    }
    visit_stop(dict, current, range, visit, context);
    return range.end % POSITION_END;
}
