#include "base/heap.h"

#include <sched.h>
#include <stdint.h>
#include <string.h>

#include "base/compiler.h"
#include "base/log.h"
#include "base/memory.h"

#ifndef KV_SYSTEM_MALLOC
#include <jemalloc/jemalloc.h>

/* Freed pages go back to the kernel within a second, from jemalloc's own thread. Bigger slabs for
 * the sizes of short keys cut the allocator's records from 3% of them to 1%. The heap asks for
 * huge pages; server/huge_pages.c decides when it gets them. */
__attribute__((used)) const char *malloc_conf =
    "max_background_threads:1,dirty_decay_ms:1000,muzzy_decay_ms:0,"
    "slab_sizes:32-32:4|48-48:6|64-64:8,thp:always";

/* A new thread inherits the policy, and a batch thread does not preempt the main thread. */
static void start_purging_thread(void) {
    const struct sched_param no_priority = {0};
    bool on = true, is_switched = sched_getscheduler(0) == SCHED_OTHER &&
                                  sched_setscheduler(0, SCHED_BATCH, &no_priority) == 0;
    if (mallctl("background_thread", NULL, NULL, &on, sizeof on))
        log_fatal("cannot start jemalloc's thread");
    if (is_switched) sched_setscheduler(0, SCHED_OTHER, &no_priority);
}

/* Else the free that completes an unused run of 8 MiB gives all of it back on the spot. */
static void leave_purging_to_that_thread(void) {
    size_t never = SIZE_MAX;
    mallctl("arena.0.oversize_threshold", NULL, NULL, &never, sizeof never);
}

void heap_start(void) {
    start_purging_thread();
    leave_purging_to_that_thread();
}

extent_hooks_t *heap_complete_hooks(extent_hooks_t *own) {
    extent_hooks_t *stock, given = *own;
    size_t size = sizeof(extent_hooks_t *);
    if (mallctl("arena.0.extent_hooks", (void *)&stock, &size, NULL, 0))
        log_fatal("cannot read jemalloc's hooks");
    *own = *stock;
    own->alloc = given.alloc;
    own->dalloc = NULL;
    own->commit = given.commit;
    own->decommit = given.decommit;
    return stock;
}

#define ALL_ARENAS "4096"
_Static_assert(MALLCTL_ARENAS_ALL == 4096, "the index that stands for all arenas");

static size_t statistic(const char *name) {
    size_t value = 0, size = sizeof value;
    mallctl(name, &value, &size, NULL, 0);
    return value;
}

HeapFigures heap_figures(void) {
    uint64_t epoch = 1; /* writing it refreshes the statistics */
    mallctl("epoch", NULL, NULL, &epoch, sizeof epoch);
    HeapFigures figures = {
        .allocated = statistic("stats.allocated"),
        .active = statistic("stats.active"),
        .resident = statistic("stats.resident"),
        .unused = statistic("stats.arenas." ALL_ARENAS ".pdirty") * statistic("arenas.page"),
    };
    figures.slack = figures.active - MIN(figures.allocated, figures.active);
    return figures;
}

void heap_release_unused(void) {
    mallctl("arena." ALL_ARENAS ".purge", NULL, NULL, NULL, 0);
}

/* The answer of experimental.utilization.query. A slab is a run of pages for blocks of one size. */
typedef struct SlabUse {
    const char *slab_being_filled;
    size_t free_blocks, blocks, slab_bytes, free_blocks_of_size, blocks_of_size;
} SlabUse;

static bool is_stranded(const void *block) {
    enum { SPARSE_DIVISOR = 16 };
    static size_t query[3], query_len;
    if (!query_len) {
        query_len = COUNT_OF(query);
        if (mallctlnametomib("experimental.utilization.query", query, &query_len))
            log_fatal("jemalloc is too old to tell how full its pages are");
    }
    SlabUse use;
    size_t size = sizeof use;
    if (mallctlbymib(query, query_len, &use, &size, (void *)&block, sizeof block)) return false;
    return use.free_blocks * SPARSE_DIVISOR > use.blocks &&
           (uintptr_t)block - (uintptr_t)use.slab_being_filled >= use.slab_bytes;
}

/* The thread's cache would hand out the very holes that are to be emptied. */
void *heap_copy_if_stranded(const void *block) {
    if (!is_stranded(block)) return NULL;
    size_t size = mem_block_size(block);
    void *copy = mallocx(size, MALLOCX_TCACHE_NONE);
    return copy ? memcpy(copy, block, size) : NULL;
}

void heap_free_stranded(void *block) {
    dallocx(block, MALLOCX_TCACHE_NONE);
}

const char *heap_allocator_name(void) {
    return "jemalloc-" JEMALLOC_VERSION;
}

#else
void heap_start(void) {}

HeapFigures heap_figures(void) {
    return (HeapFigures){0};
}

void heap_release_unused(void) {}

void *heap_copy_if_stranded(UNUSED const void *block) {
    return NULL;
}

void heap_free_stranded(void *block) {
    mem_free(block);
}

const char *heap_allocator_name(void) {
    return "libc";
}
#endif
