/* jemalloc's own mappings lie anywhere, so nobody could know which page comes next. These hooks
 * give it one region that grows upwards, and hear through `commit` of pages that it is about to
 * use.
 *
 *   start                       handed_out          mapped
 *   |  jemalloc's, used or not  |  a huge page more |
 */
#include "base/heap_ahead.h"

#ifndef KV_SYSTEM_MALLOC
#include <jemalloc/jemalloc.h>
#include <sched.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/background.h"
#include "base/compiler.h"
#include "base/cores.h"
#include "base/heap.h"
#include "base/log.h"
#include "base/pages.h"

static extent_hooks_t *stock_hooks;

static uintptr_t start, handed_out;
static _Atomic uintptr_t mapped; /* nothing below it is ever unmapped */
static atomic_flag growing = ATOMIC_FLAG_INIT;

/* A hook may not allocate, and may run in a forked child. That rules out background_run. */
static _Atomic uintptr_t next_page;
static sem_t requests;

static bool map_up_to(uintptr_t end) {
    if (end <= mapped) return true;
    size_t size = end - mapped;
    void *wanted = (void *)mapped;
    void *got = mmap(wanted, size, PROT_READ | PROT_WRITE,
                     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (got != wanted) {
        if (got != MAP_FAILED) munmap(got, size);
        return false;
    }
    pages_prefer_huge(got, size);
    mapped = end;
    return true;
}

static void *extend_region(size_t size, size_t alignment) {
    if (atomic_flag_test_and_set(&growing)) return NULL;
    uintptr_t block = round_up(handed_out, alignment);
    bool fits = map_up_to(round_up(block + size, HUGE_PAGE) + HUGE_PAGE);
    if (fits) handed_out = block + size;
    atomic_flag_clear(&growing);
    return fits ? (void *)block : NULL;
}

/* Pages count as uncommitted until they are used, though they are writable all along. */
static void *allocate(UNUSED extent_hooks_t *hooks, void *at, size_t size, size_t alignment,
                      bool *zeroed, bool *committed, unsigned arena) {
    void *block = at ? NULL : extend_region(size, alignment);
    if (!block)
        return stock_hooks->alloc(stock_hooks, at, size, alignment, zeroed, committed, arena);
    *zeroed = true;
    return block;
}

/* jemalloc's hooks return true for a failure. A big block is no sign that the heap will go on
 * growing from its end. */
static bool commit(UNUSED extent_hooks_t *hooks, void *extent, UNUSED size_t size, size_t offset,
                   size_t length, UNUSED unsigned arena) {
    uintptr_t first = (uintptr_t)extent + offset, entered = round_up(first, HUGE_PAGE);
    uintptr_t next = entered + HUGE_PAGE;
    if (entered < first + length && length < HUGE_PAGE && next >= start && next < mapped) {
        next_page = next;
        sem_post(&requests);
    }
    return false;
}

static bool decommit(UNUSED extent_hooks_t *hooks, void *extent, UNUSED size_t size, size_t offset,
                     size_t length, UNUSED unsigned arena) {
    return !pages_release((char *)extent + offset, length);
}

static void *touch_pages(UNUSED void *argument) {
    for (;;) {
        if (sem_wait(&requests) != 0) continue;
        cores_avoid_main();
        pages_touch((void *)next_page);
    }
    return NULL;
}

/* A capped heap has an arena of its own, and no addresses to spare. */
static bool uses_first_arena(void) {
    unsigned arena;
    size_t size = sizeof arena;
    return mallctl("thread.arena", &arena, &size, NULL, 0) == 0 && arena == 0;
}

bool heap_ahead_start(void) {
    enum { ROOM_FOR_BRK = 1 << 30 };
    static extent_hooks_t own_hooks = {.alloc = allocate, .commit = commit, .decommit = decommit};
    if (cores_allow_only_one() || !uses_first_arena()) return false;
    /* The kernel puts nothing above the program break until the address space is nearly full. */
    start = handed_out = round_up((uintptr_t)sbrk(0) + ROOM_FOR_BRK, HUGE_PAGE);
    mapped = start;
    sem_init(&requests, 0, 0);
    /* A client that wakes on its core must not queue behind it. */
    pthread_setschedparam(background_spawn(touch_pages, NULL), SCHED_IDLE,
                          &(struct sched_param){0});

    stock_hooks = heap_complete_hooks(&own_hooks);
    extent_hooks_t *hooks = &own_hooks;
    if (mallctl("arena.0.extent_hooks", NULL, NULL, (void *)&hooks, sizeof(extent_hooks_t *)))
        log_fatal("cannot set jemalloc's hooks");
    return true;
}

#else
bool heap_ahead_start(void) {
    return false;
}
#endif
