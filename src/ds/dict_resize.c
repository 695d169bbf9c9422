/* When a dict changes its size, and how its entries move to the new table. */
#include "ds/dict_internal.h"

enum { FORCED_GROW_LOAD = 5, CRAMPED_GROW_LOAD = 2, SMALLEST_LIMITED_BYTES = 32 << 10 };

DictCounters dict_counters;
static bool resizes_suppressed;
static bool (*has_room_for)(size_t bytes);

void dict_limit_growth(bool (*has_room)(size_t bytes)) {
    has_room_for = has_room;
}

void dict_suppress_resizes(bool suppressed) {
    resizes_suppressed = suppressed;
}

bool dict_resizes_suppressed(void) {
    return resizes_suppressed;
}

bool dict_is_rehashing(const Dict *dict) {
    return is_rehashing(dict);
}

bool dict_is_settled(const Dict *dict) {
    return !is_rehashing(dict) && !is_due_to_grow(dict) && !is_due_to_shrink(dict);
}

DictShape dict_shape(const Dict *dict) {
    return (DictShape){
        .buckets = table_buckets(&dict->current),
        .slots = table_slots(&dict->current),
        .target_buckets = is_rehashing(dict) ? table_buckets(&dict->target) : 0,
        .rehashidx = dict->rehashidx,
    };
}

/* ---- Starting ---- */

static unsigned bits_to_hold(size_t entries) {
    unsigned bits = TABLE_MIN_BITS;
    while (bits < TABLE_MAX_BITS && (size_t)LINE_SLOTS << bits < entries) bits++;
    return bits;
}

/* With no memory for a new table the old one serves on, and the next check tries again. */
static bool start_rehash(Dict *dict, size_t entries) {
    if (!table_init(&dict->target, bits_to_hold(entries))) return false;
    dict->rehashidx = 0;
    return true;
}

/* How many entries the table should grow to hold, or 0 if it must wait. */
static size_t entries_to_grow_for(const Table *table) {
    size_t slots = table_slots(table), wanted = 2 * table->count;
    if (resizes_suppressed && table->count <= FORCED_GROW_LOAD * slots) return 0;
    size_t bytes = sizeof(Line) << bits_to_hold(wanted);
    if (!has_room_for || bytes < SMALLEST_LIMITED_BYTES || has_room_for(bytes)) return wanted;
    return table->count >= CRAMPED_GROW_LOAD * slots ? 2 * slots : 0;
}

OUT_OF_LINE void dict_resize_if_due(Dict *dict) {
    if (is_rehashing(dict)) return;
    size_t count = dict->current.count;
    if (is_due_to_grow(dict)) {
        size_t entries = entries_to_grow_for(&dict->current);
        if (!entries || !start_rehash(dict, entries)) return;
        dict_counters.grows++;
        if (resizes_suppressed) dict_counters.forced_grows++;
    } else if (is_due_to_shrink(dict) && !resizes_suppressed) {
        if (start_rehash(dict, count)) dict_counters.shrinks++;
    }
}

bool dict_prepare_grow(const Dict *dict, size_t expected) {
    enum { NEARLY_FULL_DIVISOR = 4 };
    size_t slots = table_slots(&dict->current);
    bool is_near = dict->current.count + MIN(expected, slots / NEARLY_FULL_DIVISOR) >= slots;
    return is_near && !is_rehashing(dict) && !resizes_suppressed &&
           table_prepare(bits_to_hold(2 * slots));
}

void dict_reserve(Dict *dict, size_t count) {
    if (dict_count(dict) || is_rehashing(dict) || count < table_slots(&dict->current)) return;
    if (count >= (size_t)LINE_SLOTS << TABLE_MAX_BITS) return;
    Table table;
    if (!table_init(&table, bits_to_hold(count + 1))) return; /* one more, to stay under load 1 */
    table_destroy(&dict->current, 0);
    dict->current = table;
    table_prefer_huge_pages(&table);
}

/* ---- Moving ---- */

static void move_bucket(Dict *dict, size_t index) {
    Table *from = &dict->current, *to = &dict->target;
    unsigned bits_needed = table_known_bits(to);
    if (bits_needed > table_known_bits(from)) table_prefetch_entries_ahead(from, index);
    else table_prefetch_lines_ahead(from, index);

    for (Line *line = &from->buckets[index]; line; line = line_next(line)) {
        for (unsigned slot = 0, count = line_entry_count(line); slot < count; slot++) {
            uint64_t hash = hash_at(dict, from, index, (Place){line, slot}, bits_needed);
            table_add(to, line_pointer(line, slot), hash);
        }
    }
    table_clear_bucket(from, index);
}

static void finish_rehash(Dict *dict) {
    table_destroy(&dict->current, buckets_passed(dict));
    dict->current = dict->target;
    dict->target = (Table){0};
    dict->rehashidx = NOT_REHASHING;
    table_prefer_huge_pages(&dict->current);
}

/* Empty buckets are skipped for free. So a shrink ends within one operation for each entry and one
 * for each piece, before inserts can crowd its small target. A call stops at the end of a piece,
 * which bounds its work. */
OUT_OF_LINE bool dict_rehash(Dict *dict, size_t buckets) {
    if (!is_rehashing(dict)) return false;
    Table *old = &dict->current;
    size_t index = buckets_passed(dict), piece_end = table_piece_end(old, index);
    for (; buckets && index < piece_end; buckets--) {
        index = table_next_used(old, index, piece_end);
        if (index < piece_end) move_bucket(dict, index++);
    }
    if (old->count == 0) index = piece_end;
    dict->rehashidx = (int64_t)index;

    if (index == table_buckets(old)) finish_rehash(dict);
    else if (index == piece_end) table_release_piece(old, piece_end);
    return is_rehashing(dict);
}
