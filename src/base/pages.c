#include "base/pages.h"

#include <sched.h>
#include <stdint.h>
#include <sys/mman.h>

#include "base/background.h"
#include "base/compiler.h"
#include "base/memory.h"

typedef struct Span {
    void *start;
    size_t size;
    bool unmaps;
} Span;

static size_t whole_huge_pages(size_t size) {
    return (size + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE;
}

/* mmap does not promise an aligned address, so this maps too much and trims both ends. */
void *pages_try_map(size_t size) {
    if (size > PTRDIFF_MAX) return NULL;
    size = whole_huge_pages(size);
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

static void release_job(void *argument) {
    Span *span = argument;
    pages_release(span->start, span->size);
    if (span->unmaps) munmap(span->start, span->size);
    mem_free(span);
}

/* The lane keeps the order, so no release reaches an address after its unmapping. */
static void queue_release(Span span) {
    Span *queued = mem_alloc(sizeof *queued);
    *queued = span;
    background_run(LANE_PAGES, release_job, queued);
}

void pages_release_later(void *start, size_t size) {
    queue_release((Span){start, size});
}

void pages_unmap(void *block, size_t size) {
    if (size <= HUGE_PAGE) munmap(block, HUGE_PAGE);
    else queue_release((Span){block, whole_huge_pages(size), .unmaps = true});
}
