#include "base/pages.h"

#include <sched.h>
#include <stdatomic.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>

#include "base/background.h"
#include "base/compiler.h"
#include "base/cores.h"
#include "base/memory.h"

typedef struct Span {
    void *start;
    size_t size;
    bool unmaps;
} Span;

static void queue(Lane lane, void (*job)(void *span), Span span) {
    Span *queued = mem_alloc(sizeof *queued);
    *queued = span;
    background_run(lane, job, queued);
}

/* mmap does not promise an aligned address, so this maps too much and trims both ends. */
static void *map_aligned(size_t size) {
    if (size > PTRDIFF_MAX) return NULL;
    size = round_up(size, HUGE_PAGE);
    char *padded =
        mmap(NULL, size + HUGE_PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (padded == MAP_FAILED) return NULL;
    size_t before = -(uintptr_t)padded % HUGE_PAGE;
    char *block = padded + before;
    if (before) munmap(padded, before);
    munmap(block + size, HUGE_PAGE - before);
    madvise(block, size, MADV_NOHUGEPAGE);
    return block;
}

void pages_prefer_huge(void *block, size_t size) {
    if (size >= HUGE_PAGE) madvise(block, size, MADV_HUGEPAGE);
}

void pages_touch(void *page) {
    __atomic_compare_exchange_n((char *)page, &(char){0}, 0, false, __ATOMIC_RELAXED,
                                __ATOMIC_RELAXED);
}

/* ---- The prepared block ---- */

static struct {
    char *block;
    size_t size, huge_size;
} prepared;

/* The block that a helper thread is to fill; NULL once it is full, taken or dropped. */
static _Atomic(void *) being_filled;

static void fill_job(void *argument) {
    Span *span = argument;
    void *block = span->start;
    for (size_t offset = 0; offset < span->size && being_filled == block; offset += HUGE_PAGE) {
        cores_avoid_main();
        pages_touch((char *)block + offset);
    }
    atomic_compare_exchange_strong(&being_filled, &block, NULL);
    mem_free(span);
}

static void *take_prepared(void) {
    char *block = prepared.block;
    /* Huge pages that are not there yet would be the main thread's to clear. */
    if (atomic_exchange(&being_filled, NULL)) madvise(block, prepared.huge_size, MADV_NOHUGEPAGE);
    mem_account(-(ptrdiff_t)prepared.huge_size);
    memset(&prepared, 0, sizeof prepared);
    return block;
}

void pages_prepare(size_t size, size_t huge_size) {
    if (size == prepared.size) return;
    pages_drop_prepared();
    prepared.block = map_aligned(size);
    if (!prepared.block) return;
    prepared.size = size;
    prepared.huge_size = huge_size;
    mem_account((ptrdiff_t)huge_size);
    pages_prefer_huge(prepared.block, huge_size);
    being_filled = prepared.block;
    queue(LANE_SPARE, fill_job, (Span){prepared.block, huge_size});
}

void pages_drop_prepared(void) {
    size_t size = prepared.size;
    if (size) pages_unmap(take_prepared(), size);
}

void *pages_try_map(size_t size) {
    return size && size == prepared.size ? take_prepared() : map_aligned(size);
}

/* ---- Giving back ---- */

/* One long call would hold the process's memory map, and keep a client that wakes on this core
 * waiting. The main thread, which is no batch thread, must not give its core away. */
bool pages_release(void *start, size_t size) {
    bool may_yield = sched_getscheduler(0) == SCHED_BATCH;
    for (char *at = start, *end = at + size; at < end;) {
        size_t step = MIN(HUGE_PAGE - (uintptr_t)at % HUGE_PAGE, (size_t)(end - at));
        if (madvise(at, step, MADV_DONTNEED) != 0) return false;
        at += step;
        if (may_yield && at < end) sched_yield();
    }
    return true;
}

/* The lane keeps the order, so no release reaches an address after its unmapping. */
static void release_job(void *argument) {
    Span *span = argument;
    if (span->unmaps) background_wait(LANE_SPARE); /* it may be about to touch this block */
    pages_release(span->start, span->size);
    if (span->unmaps) munmap(span->start, span->size);
    mem_free(span);
}

void pages_release_later(void *start, size_t size) {
    queue(LANE_PAGES, release_job, (Span){start, size});
}

void pages_unmap(void *block, size_t size) {
    if (size <= HUGE_PAGE) munmap(block, HUGE_PAGE);
    else queue(LANE_PAGES, release_job, (Span){block, round_up(size, HUGE_PAGE), .unmaps = true});
}
