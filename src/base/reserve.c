#include "base/reserve.h"

#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include "base/capped_heap.h"
#include "base/compiler.h"
#include "base/heap.h"
#include "base/memory.h"

enum { PIECE = 4 << 20, FEWEST_PIECES = 4, MOST_PIECES = 32, CAP_DIVISOR = 16 };

atomic_bool reserve_drawn, reserve_low;

static _Atomic(void *) pieces[MOST_PIECES];
static size_t piece_count;
static atomic_size_t used_at_draw;
static _Thread_local bool is_vital;

/* Writable, so that it also counts against a cap on data and against strict overcommit. */
static void *set_aside(size_t size) {
    void *room = mmap(NULL, size, PROT_READ | PROT_WRITE,
                      MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    return room == MAP_FAILED ? NULL : room;
}

static bool is_low_without(size_t index) {
    return index < piece_count - piece_count / 4;
}

/* Returns the number of pieces that are in place. */
static size_t refill(void) {
    size_t held = 0;
    for (; held < piece_count; held++) {
        if (atomic_load(&pieces[held])) continue;
        void *piece = set_aside(PIECE);
        if (!piece) break;
        pieces[held] = piece;
    }
    return held;
}

static rlim_t memory_cap(void) {
    struct rlimit space, data;
    if (getrlimit(RLIMIT_AS, &space) || getrlimit(RLIMIT_DATA, &data)) return RLIM_INFINITY;
    return MIN(space.rlim_cur, data.rlim_cur);
}

/* A stack that cannot grow ends the process, so it gets its address space early. */
OUT_OF_LINE static void extend_stack(void) {
    char depth[512 << 10];
    explicit_bzero(depth, 1);
}

void reserve_start(void) {
    rlim_t cap = memory_cap();
    if (cap != RLIM_INFINITY) {
        extend_stack();
        capped_heap_start(cap);
    }
    piece_count = MIN(MAX(cap / CAP_DIVISOR / PIECE, FEWEST_PIECES), MOST_PIECES);
    piece_count = refill();
}

void reserve_set_vital(bool vital) {
    is_vital = vital;
}

bool reserve_allows(size_t size) {
    if (is_vital || !reserve_is_low()) return true;
    size_t owed = 0;
    for (size_t index = 0; index < piece_count / 2; index++)
        if (!atomic_load(&pieces[index])) owed += PIECE;
    if (!owed) return true;
    void *trial = set_aside(owed + size);
    if (trial) munmap(trial, owed + size);
    return trial != NULL;
}

bool reserve_draw(bool vital) {
    for (size_t index = piece_count; index-- > (vital ? 0 : piece_count / 2);) {
        void *piece = atomic_exchange(&pieces[index], NULL);
        if (!piece) continue;
        munmap(piece, PIECE);
        used_at_draw = mem_used();
        if (is_low_without(index)) reserve_low = true;
        reserve_drawn = true;
        return true;
    }
    return false;
}

bool reserve_recover(void) {
    if (!reserve_is_drawn()) return true;
    heap_release_unused();
    size_t held = refill();
    reserve_low = is_low_without(held);
    /* Scattered deletes free no whole pages, but new data can fill their holes. */
    bool has_holes = !reserve_low && mem_used() + PIECE < used_at_draw;
    reserve_drawn = held < piece_count && !has_holes;
    return !reserve_drawn;
}

bool reserve_stays_low(void) {
    if (reserve_is_low()) reserve_recover();
    return reserve_is_low();
}
