#include "ds/dict_table.h"

#include "base/memory.h"
#include "base/pages.h"
#include "ds/dict_line_pool.h"

/* Smaller arrays come from the heap: zeroing one takes some microseconds. */
enum { SMALLEST_MAPPED_BYTES = 512 << 10 };

enum { PIECE_BUCKETS = HUGE_PAGE / LINE_BYTES };

/* Distances in buckets. Each stage reads what the one before it has fetched. */
enum { BUCKETS_AHEAD = 12, OVERFLOW_AHEAD = 6, ENTRIES_AHEAD = 3 };

static size_t bucket_bytes(const Table *table) {
    return table_buckets(table) * sizeof(Line);
}

static bool is_mapped(const Table *table) {
    return bucket_bytes(table) >= SMALLEST_MAPPED_BYTES;
}

/* A mapped table is one block: | buckets | pool of overflow lines | tally |. At load 1, two buckets
 * in five have an overflow line. */

static size_t pool_lines(const Table *table) {
    return table_buckets(table) / 2;
}

static LinePool *pool_of(const Table *table) {
    return (LinePool *)(table->buckets + table_buckets(table));
}

static size_t mapped_bytes(const Table *table) {
    return bucket_bytes(table) + pool_lines(table) * sizeof(Line) + tally_bytes(table->bits);
}

/* The last piece goes with the table itself. */
static size_t released_bytes(const Table *table, size_t passed) {
    return MIN(passed, table_buckets(table) - 1) / PIECE_BUCKETS * HUGE_PAGE;
}

static size_t array_bytes(const Table *table, size_t passed) {
    return bucket_bytes(table) - released_bytes(table, passed) + tally_bytes(table->bits);
}

bool table_init(Table *table, unsigned bits) {
    Table fresh = {.bits = (uint8_t)bits, .window = (uint8_t)(bits - bits % WINDOW_STEP)};
    if (is_mapped(&fresh)) {
        fresh.buckets = pages_try_map(mapped_bytes(&fresh));
        if (!fresh.buckets) return false;
        fresh.tally = (Tally *)(fresh.buckets + table_buckets(&fresh) + pool_lines(&fresh));
        mem_account((ptrdiff_t)array_bytes(&fresh, 0));
    } else {
        fresh.buckets = mem_alloc_aligned(bucket_bytes(&fresh), _Alignof(Line));
        memset(fresh.buckets, 0, bucket_bytes(&fresh));
        if (tally_bytes(bits)) fresh.tally = mem_alloc_zeroed(tally_bytes(bits));
    }
    *table = fresh;
    return true;
}

bool table_prepare(unsigned bits) {
    const Table next = {.bits = (uint8_t)bits};
    if (bucket_bytes(&next) <= HUGE_PAGE) return false;
    pages_prepare(mapped_bytes(&next), bucket_bytes(&next));
    return true;
}

void table_prefer_huge_pages(const Table *table) {
    if (is_mapped(table)) pages_prefer_huge(table->buckets, bucket_bytes(table));
}

void table_destroy(Table *table, size_t passed) {
    for (size_t index = passed; table->overflow_lines; index++) {
        index = table_next_used(table, index, table_buckets(table));
        table_prefetch_lines_ahead(table, index);
        if (line_has_next(&table->buckets[index])) table_clear_bucket(table, index);
    }
    if (is_mapped(table)) {
        mem_account(-(ptrdiff_t)(array_bytes(table, passed) + line_pool_memory(pool_of(table))));
        pages_unmap(table->buckets, mapped_bytes(table));
    } else {
        mem_free(table->buckets);
        mem_free(table->tally);
    }
    *table = (Table){0};
}

size_t table_memory(const Table *table, size_t passed) {
    size_t pooled = is_mapped(table) ? line_pool_memory(pool_of(table)) : 0;
    return array_bytes(table, passed) + MAX(pooled, table->overflow_lines * sizeof(Line));
}

size_t table_piece_end(const Table *table, size_t index) {
    return MIN((index | (PIECE_BUCKETS - 1)) + 1, table_buckets(table));
}

void table_release_piece(Table *table, size_t end) {
    pages_release_later(&table->buckets[end - PIECE_BUCKETS], HUGE_PAGE);
    mem_account(-HUGE_PAGE);
}

static void count_entries(Table *table, size_t index, int change) {
    table->count += (size_t)change;
    tally_add(table->tally, table->bits, index, change);
}

/* The last entry of the `full` line moves to the new one, to make room for the link. */
static Line *add_overflow_line(Table *table, Line *full) {
    Line *line = is_mapped(table) ? line_pool_take(pool_of(table), pool_lines(table)) : NULL;
    if (!line) line = mem_alloc_aligned(sizeof(Line), _Alignof(Line));
    *line = (Line){0};
    line_copy_slot(line, 0, full, LINK_SLOT);
    line_set(full, LINK_SLOT, TAG_LINK, line);
    table->overflow_lines++;
    return line;
}

static void free_overflow_line(Table *table, Line *line) {
    if (!is_mapped(table) || !line_pool_give_back(pool_of(table), line))
        mem_free_sized(line, sizeof(Line));
    table->overflow_lines--;
}

void table_add(Table *table, const void *entry, uint64_t hash) {
    size_t index = table_index(table, hash);
    Line *line = &table->buckets[index];
    unsigned slot = 0, chain_length = 1;
    if (likely(!table_group_is_empty(table, index))) {
        for (; line_has_next(line); line = line_next(line)) chain_length += LINK_SLOT;
        slot = line_entry_count(line);
        chain_length += slot;
    }
    if (slot == LINE_SLOTS) {
        line = add_overflow_line(table, line);
        slot = 1;
    }
    line_set(line, slot, table_tag(table, hash), entry);
    if (unlikely(chain_length > table->longest_chain))
        table->longest_chain = (uint16_t)chain_length;
    count_entries(table, index, +1);
}

/* The chain's last entry fills the hole. An overflow line that is left with one entry hands it
 * back to the slot of its link. */
void table_remove(Table *table, size_t index, Place place) {
    Line *previous = NULL, *last = &table->buckets[index];
    for (; line_has_next(last); last = line_next(last)) previous = last;
    unsigned remaining = line_entry_count(last) - 1;
    line_copy_slot(place.line, place.slot, last, remaining);
    last->tags[remaining] = TAG_EMPTY;
    if (previous && remaining == 1) {
        line_copy_slot(previous, LINK_SLOT, last, 0);
        free_overflow_line(table, last);
    }
    count_entries(table, index, -1);
}

void table_clear_bucket(Table *table, size_t index) {
    Line *bucket = &table->buckets[index];
    unsigned entries = line_entry_count(bucket);
    for (Line *line = line_next(bucket), *next; line; line = next) {
        next = line_next(line);
        entries += line_entry_count(line);
        free_overflow_line(table, line);
    }
    memset(bucket->tags, 0, sizeof bucket->tags);
    count_entries(table, index, -(int)entries);
}

size_t table_next_used(const Table *table, size_t index, size_t limit) {
    while (index < limit) {
        size_t span = tally_empty_span(table->tally, table->bits, index);
        if (span) index = (index | (span - 1)) + 1;
        else if (line_is_empty(&table->buckets[index])) index++;
        else return index;
    }
    return limit;
}

void table_prefetch_lines_ahead(const Table *table, size_t index) {
    if (index + BUCKETS_AHEAD >= table_buckets(table)) return;
    prefetch(&table->buckets[index + BUCKETS_AHEAD]);
    const Line *overflow = line_next(&table->buckets[index + OVERFLOW_AHEAD]);
    if (overflow) prefetch(overflow);
}

void table_prefetch_entries_ahead(const Table *table, size_t index) {
    table_prefetch_lines_ahead(table, index);
    if (index + ENTRIES_AHEAD < table_buckets(table))
        bucket_prefetch_entries(&table->buckets[index + ENTRIES_AHEAD]);
}

void bucket_prefetch_entries(const Line *bucket) {
    for (const Line *line = bucket; line; line = line_next(line))
        for (unsigned slot = 0, count = line_entry_count(line); slot < count; slot++)
            prefetch_entry(line_pointer(line, slot));
}
