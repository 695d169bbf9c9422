#include "base/memory.h"

#include <fcntl.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/capped_heap.h"
#include "base/compiler.h"
#include "base/heap.h"
#include "base/log.h"
#include "base/reserve.h"

/* Bytes that the allocator does not count for us. */
static atomic_ptrdiff_t accounted;

void mem_account(ptrdiff_t bytes) {
    atomic_fetch_add_explicit(&accounted, bytes, memory_order_relaxed);
}

#ifndef KV_SYSTEM_MALLOC
#include <jemalloc/jemalloc.h>

/* jemalloc counts each thread's bytes anyway, so reading its counters makes accounting free. */
typedef struct ThreadCounters {
    const volatile uint64_t *allocated, *freed;
} ThreadCounters;

enum { MAX_THREADS = 8 };
static ThreadCounters threads[MAX_THREADS];
static atomic_size_t thread_count;

/* Threads start one at a time, so two never register at once. */
__attribute__((constructor)) void mem_register_thread(void) {
    ThreadCounters *counters = &threads[thread_count];
    size_t size = sizeof counters->allocated;
    if (mallctl("thread.allocatedp", (void *)&counters->allocated, &size, NULL, 0) ||
        mallctl("thread.deallocatedp", (void *)&counters->freed, &size, NULL, 0))
        log_fatal("jemalloc was built without statistics");
    thread_count++;
}

size_t mem_used(void) {
    uint64_t used = (uint64_t)atomic_load_explicit(&accounted, memory_order_relaxed);
    for (size_t i = 0, count = thread_count; i < count; i++)
        used += *threads[i].allocated - *threads[i].freed;
    return used;
}

static void *note_allocated(void *block) {
    return block;
}

static void note_freed(UNUSED size_t size) {}

static size_t size_to_note(UNUSED void *block) {
    return 0;
}

void mem_free_sized(void *block, size_t size) {
    sdallocx(block, size, 0);
}

size_t mem_rounded(size_t size) {
    enum { QUANTUM = 16, LAST_EVENLY_SPACED = 128 };
    if (size > 8 && size <= LAST_EVENLY_SPACED) return (size + QUANTUM - 1) / QUANTUM * QUANTUM;
    return nallocx(MAX(size, 1), 0);
}

#else
#include <malloc.h>

void mem_register_thread(void) {}

size_t mem_used(void) {
    return (size_t)atomic_load_explicit(&accounted, memory_order_relaxed);
}

static void *note_allocated(void *block) {
    mem_account((ptrdiff_t)malloc_usable_size(block));
    return block;
}

static void note_freed(size_t size) {
    mem_account(-(ptrdiff_t)size);
}

static size_t size_to_note(void *block) {
    return malloc_usable_size(block);
}

/* The sanitizers' blocks have their exact size, so a wrong `size` shows here. */
void mem_free_sized(void *block, size_t size) {
#ifdef __SANITIZE_ADDRESS__
    if (MAX(size, 1) != malloc_usable_size(block)) abort();
#endif
    (void)size;
    mem_free(block);
}

size_t mem_rounded(size_t size) {
    return size;
}
#endif

_Noreturn void mem_exhausted(size_t size) {
    log_warning("Out of memory allocating %zu bytes", size);
    abort();
}

static void *plain_realloc(void *block, size_t size) {
    size_t old_size = size_to_note(block);
    void *moved = realloc(block, MAX(size, 1));
    if (moved) note_freed(old_size);
    return note_allocated(moved);
}

/* An allocation that has failed once. */
typedef struct Wanted {
    void *block; /* to resize, or NULL */
    size_t size, alignment;
    bool vital;
} Wanted;

static void *attempt(Wanted wanted) {
    if (wanted.alignment) return note_allocated(aligned_alloc(wanted.alignment, wanted.size));
    return plain_realloc(wanted.block, wanted.size);
}

/* A release does nothing while another thread is in the middle of one, so this waits for that. */
static void *attempt_once_released(Wanted wanted) {
    enum { MOST_PAUSES = 200, PAUSE_US = 200 };
    for (int pauses = 0;; pauses++) {
        heap_release_unused();
        bool is_last = pauses == MOST_PAUSES || !capped_heap_has_unused();
        void *block = attempt(wanted);
        if (block || is_last) return block;
        usleep(PAUSE_US);
    }
}

/* A small block may draw on the reserve too: a command that is half done cannot do without it, and
 * nor can the reply that tells a client of the shortage. */
COLD static void *try_harder(Wanted wanted) {
    enum { SMALL_BLOCK = 128 * 1024 };
    bool may_draw = wanted.vital || wanted.size <= SMALL_BLOCK;
    heap_release_unused();
    reserve_set_vital(wanted.vital);
    void *block = attempt(wanted);
    while (!block && may_draw && reserve_draw(wanted.vital)) block = attempt(wanted);
    if (!block) block = attempt_once_released(wanted);
    reserve_set_vital(false);
    if (!block && wanted.vital) mem_exhausted(wanted.size);
    return block;
}

void *mem_try_alloc(size_t size) {
    void *block = note_allocated(malloc(size));
    return likely(block) ? block : try_harder((Wanted){.size = size});
}

void *mem_try_realloc(void *block, size_t size) {
    void *moved = plain_realloc(block, size);
    return likely(moved) ? moved : try_harder((Wanted){block, size});
}

void *mem_alloc(size_t size) {
    void *block = note_allocated(malloc(size));
    return likely(block) ? block : try_harder((Wanted){.size = size, .vital = true});
}

void *mem_alloc_zeroed(size_t size) {
    void *block = note_allocated(calloc(1, size));
    return likely(block) ? block : memset(mem_alloc(size), 0, size);
}

void *mem_alloc_aligned(size_t size, size_t alignment) {
    void *block = note_allocated(aligned_alloc(alignment, size));
    return likely(block) ? block : try_harder((Wanted){NULL, size, alignment, .vital = true});
}

void *mem_realloc(void *block, size_t size) {
    void *moved = plain_realloc(block, size);
    return likely(moved) ? moved : try_harder((Wanted){block, size, .vital = true});
}

char *mem_copy_text(const char *text, size_t len) {
    char *copy = mem_alloc(len + 1);
    if (len) memcpy(copy, text, len);
    copy[len] = '\0';
    return copy;
}

void mem_free(void *block) {
    note_freed(size_to_note(block));
    free(block);
}

size_t mem_block_size(const void *block) {
    return malloc_usable_size((void *)block);
}

size_t mem_system_total(void) {
    return (size_t)sysconf(_SC_PHYS_PAGES) * (size_t)sysconf(_SC_PAGESIZE);
}

size_t mem_resident(void) {
    char text[128] = "";
    int fd = open("/proc/self/statm", O_RDONLY | O_CLOEXEC);
    if (fd < 0) return 0;
    ssize_t got = read(fd, text, sizeof text - 1);
    close(fd);
    const char *second_field = got > 0 ? strchr(text, ' ') : NULL;
    return second_field ? strtoul(second_field, NULL, 10) * (size_t)sysconf(_SC_PAGESIZE) : 0;
}
