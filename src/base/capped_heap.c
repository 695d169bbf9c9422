#include "base/capped_heap.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/compiler.h"
#include "base/heap.h"
#include "base/log.h"
#include "base/memory.h"
#include "base/pages.h"
#include "base/reserve.h"

#ifndef KV_SYSTEM_MALLOC
#include <jemalloc/jemalloc.h>

/* At most a quarter of the grains are mapped, which is half of the mappings that Linux allows. */
enum { WINDOW_PER_CAP = 4, GRAINS = 128 * 1024 };

/* jemalloc's index of addresses has a node of 2 MiB for each such span. */
enum { INDEX_SPAN = 1 << 30 };

static char *window;
static size_t window_size, grain_size, page_size;
static bool is_handed_over;
static unsigned own_arena;
static const extent_hooks_t *stock_hooks;

/* The bytes in use in each grain. A grain is mapped before its count rises and unmapped after that
 * falls, so the counts hold in a child that is forked between the two. */
static uint32_t committed[GRAINS];
static atomic_size_t all_committed;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

/* Offsets into the window. */
typedef struct Range {
    size_t start, end;
} Range;

static Range range_at(const char *start, size_t length) {
    size_t offset = (size_t)(start - window);
    return (Range){offset, offset + length};
}

static void count(Range range, bool in_use) {
    for (size_t at = range.start; at < range.end;) {
        size_t grain = at / grain_size, next = MIN((grain + 1) * grain_size, range.end);
        committed[grain] += (uint32_t)(in_use ? next - at : at - next);
        at = next;
    }
}

/* The grains that a free range touches, less those at its ends that others use. */
static Range idle_grains(Range range) {
    size_t first = range.start / grain_size, last = (range.end - 1) / grain_size;
    size_t start = first + (committed[first] != 0), end = last + (committed[last] == 0);
    return (Range){start * grain_size, MAX(start, end) * grain_size};
}

static bool map(Range grains) {
    size_t size = grains.end - grains.start;
    if (!size) return true;
    if (!reserve_allows(size)) return false;
    void *start = mmap(window + grains.start, size, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED, -1, 0);
    if (start == MAP_FAILED) return false;
    madvise(start, size, MADV_HUGEPAGE);
    return true;
}

/* jemalloc's hooks return true for a failure. */
static bool commit(UNUSED extent_hooks_t *hooks, void *extent, UNUSED size_t size, size_t offset,
                   size_t length, UNUSED unsigned arena) {
    if (length > window_size / WINDOW_PER_CAP) return true;
    Range range = range_at((char *)extent + offset, length);
    pthread_mutex_lock(&lock);
    bool is_mapped = map(idle_grains(range));
    if (is_mapped) {
        count(range, true);
        all_committed += length;
    }
    pthread_mutex_unlock(&lock);
    return !is_mapped;
}

static bool decommit(UNUSED extent_hooks_t *hooks, void *extent, UNUSED size_t size, size_t offset,
                     size_t length, UNUSED unsigned arena) {
    char *start = (char *)extent + offset;
    if (!pages_release(start, length)) return true; /* it must come back zeroed */
    Range range = range_at(start, length);
    pthread_mutex_lock(&lock);
    count(range, false);
    Range idle = idle_grains(range);
    if (idle.end > idle.start) munmap(window + idle.start, idle.end - idle.start);
    all_committed -= length;
    pthread_mutex_unlock(&lock);
    return false;
}

/* Blocks get the window and nothing else. The arena's records lie outside it, and are vital:
 * jemalloc abandons a free range that it cannot split for want of a record. */
static void *provide(extent_hooks_t *hooks, void *wanted, size_t size, size_t alignment,
                     bool *zeroed, bool *is_committed, unsigned arena) {
    if (size == window_size && !is_handed_over) {
        is_handed_over = *zeroed = true;
        *is_committed = false;
        return window;
    }
    bool is_for_records = *zeroed && alignment > page_size;
    if (!is_for_records) return NULL;
    for (;;) {
        void *records =
            stock_hooks->alloc(hooks, wanted, size, alignment, zeroed, is_committed, arena);
        if (records || !reserve_draw(true)) return records;
    }
}

/* The kernel maps next to the libraries, so it never comes near a quarter of their address. */
static bool place_window(size_t cap) {
    uintptr_t start = (uintptr_t)mallctl / 4 / INDEX_SPAN * INDEX_SPAN;
    size_t most_used = MIN(cap, 4 * mem_system_total());
    window_size = INDEX_SPAN;
    while (window_size / WINDOW_PER_CAP < most_used && window_size <= start / 2) window_size *= 2;
    window = (char *)start; /* NOLINT(performance-no-int-to-ptr) */
    page_size = (size_t)sysconf(_SC_PAGESIZE);
    grain_size = MAX(window_size / GRAINS, page_size);
    return start != 0;
}

/* jemalloc rounds this request up to the window's size, fails to commit it, and keeps the range. */
static bool hand_over_window(int flags) {
    return !mallocx(window_size - window_size / 8, flags) && is_handed_over;
}

/* A block at the start of each span makes jemalloc index it, while there is still room. */
static void index_window(int flags) {
    size_t spans = window_size / INDEX_SPAN;
    void **blocks = (void **)mem_alloc(spans * sizeof *blocks);
    for (size_t i = 0; i < spans; i++) {
        blocks[i] = mallocx(1, flags | MALLOCX_ALIGN(INDEX_SPAN));
        if (!blocks[i]) mem_exhausted(1);
    }
    for (size_t i = 0; i < spans; i++) dallocx(blocks[i], flags);
    mem_free((void *)blocks);
}

static void unlock_in_child(void) {
    pthread_mutex_init(&lock, NULL);
}

/* An arena that is made by hand also gets the huge blocks, which else have one of their own. */
void capped_heap_start(size_t cap) {
    static extent_hooks_t own_hooks = {.alloc = provide, .commit = commit, .decommit = decommit};
    if (!place_window(cap)) return;
    stock_hooks = heap_complete_hooks(&own_hooks);
    extent_hooks_t *hooks = &own_hooks;
    size_t size = sizeof own_arena;
    if (mallctl("arenas.create", &own_arena, &size, (void *)&hooks, sizeof(extent_hooks_t *)))
        log_fatal("cannot make an arena for a capped heap");
    int flags = MALLOCX_ARENA(own_arena) | MALLOCX_TCACHE_NONE;
    if (!hand_over_window(flags))
        log_fatal("jemalloc does not take the addresses of a capped heap");
    index_window(flags);
    if (pthread_atfork(NULL, NULL, unlock_in_child) ||
        mallctl("thread.arena", NULL, NULL, &own_arena, sizeof own_arena))
        log_fatal("cannot move to the capped heap");
}

bool capped_heap_has_unused(void) {
    if (!is_handed_over) return false;
    char name[64];
    snprintf(name, sizeof name, "stats.arenas.%u.pactive", own_arena);
    uint64_t epoch = 1; /* writing it refreshes the statistics */
    size_t active_pages, size = sizeof active_pages;
    if (mallctl("epoch", NULL, NULL, &epoch, sizeof epoch) ||
        mallctl(name, &active_pages, &size, NULL, 0))
        return false;
    return all_committed > active_pages * page_size;
}

#else
void capped_heap_start(UNUSED size_t cap) {}

bool capped_heap_has_unused(void) {
    return false;
}
#endif
