#include "db/defrag.h"

#include "base/clock.h"
#include "base/heap.h"
#include "base/memory.h"
#include "db/key.h"
#include "value/string.h"

/* Holes are worth a pass from a twelfth of the memory in use. A pass that moves less than a 64th
 * of that memory has found all that it can. */
enum { LEAST_SLACK = 4 << 20, SLACK_DIVISOR = 12, FRUITLESS_DIVISOR = 64 };
enum { BATCH = 32, BATCH_ROOM = 4 * BATCH };

static struct {
    bool running;
    size_t used_at_check; /* 0 after a pass, so that the next check looks again */
    int db_index;
    uint64_t cursor;
    size_t moved_bytes;
} pass;

static size_t stubborn_slack;

size_t defrag_stubborn_slack(void) {
    return stubborn_slack;
}

void defrag_check(size_t slack) {
    stubborn_slack = MIN(stubborn_slack, slack);
    pass.running |= slack - stubborn_slack > MAX(mem_used() / SLACK_DIVISOR, (size_t)LEAST_SLACK);
}

/* Asking the allocator takes a tenth of a millisecond, so a heap that stands still is not asked. */
void defrag_tick(void) {
    if (pass.running || pass.used_at_check == mem_used()) return;
    pass.used_at_check = mem_used();
    defrag_check(heap_figures().slack);
}

bool defrag_is_running(void) {
    return pass.running;
}

static void finish_pass(void) {
    if (pass.moved_bytes < mem_used() / FRUITLESS_DIVISOR) stubborn_slack = heap_figures().slack;
    memset(&pass, 0, sizeof pass);
}

typedef struct Batch {
    Object *objects[BATCH_ROOM];
    size_t count;
} Batch;

/* The end of a very long chain is left where it is. */
static void collect(void *object, void *context) {
    Batch *batch = context;
    if (batch->count < BATCH_ROOM) batch->objects[batch->count++] = object;
}

static void relocate(Db *db, Object *object) {
    pass.moved_bytes += string_relocate(object);
    Object *copy = heap_copy_if_stranded(object);
    if (!copy) return;
    key_relocate(db, object, copy);
    heap_free_stranded(object);
    pass.moved_bytes += object_size(copy);
    db_counters.relocated_keys++;
}

/* Returns how many buckets it has visited. */
static size_t relocate_batch(void) {
    Db *db = db_at(pass.db_index);
    Batch batch;
    batch.count = 0;
    size_t buckets = 0;
    do {
        pass.cursor = dict_scan(db->keys.objects, pass.cursor, collect, &batch);
        buckets++;
    } while (pass.cursor && batch.count < BATCH);
    for (size_t i = 0; i < batch.count; i++) relocate(db, batch.objects[i]);
    if (pass.cursor == 0 && ++pass.db_index == databases_count()) finish_pass();
    return buckets;
}

bool defrag_advance(size_t buckets, int64_t until_us) {
    if (dict_resizes_suppressed()) return false;
    for (size_t done = 0; pass.running && done < buckets && clock_monotonic_us() < until_us;)
        done += relocate_batch();
    return pass.running;
}
