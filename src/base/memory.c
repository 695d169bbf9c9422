#include "base/memory.h"

#include <fcntl.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/compiler.h"
#include "base/log.h"
#include "base/reserve.h"

/* Bytes that the allocator does not count for us. */
static atomic_ptrdiff_t accounted;

void mem_account(ptrdiff_t bytes) {
    atomic_fetch_add_explicit(&accounted, bytes, memory_order_relaxed);
}

#ifndef KV_SYSTEM_MALLOC
#include <jemalloc/jemalloc.h>

/* Freed pages go back to the kernel within a second, from jemalloc's own thread. Bigger slabs for
 * the sizes of short keys cut the allocator's records from 3% of them to 1%. The heap asks for
 * huge pages; server/huge_pages.c decides when it gets them. */
__attribute__((used)) const char *malloc_conf =
    "background_thread:true,max_background_threads:1,dirty_decay_ms:1000,muzzy_decay_ms:0,"
    "slab_sizes:32-32:4|48-48:6|64-64:8,thp:always";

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

void mem_resume_after_fork(void) {
    bool on = true;
    if (mallctl("background_thread", NULL, NULL, &on, sizeof on))
        log_fatal("cannot start jemalloc's thread");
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

#define ALL_ARENAS "4096"
_Static_assert(MALLCTL_ARENAS_ALL == 4096, "the index that stands for all arenas");

static size_t statistic(const char *name) {
    size_t value = 0, size = sizeof value;
    mallctl(name, &value, &size, NULL, 0);
    return value;
}

AllocatorFigures mem_allocator_figures(void) {
    uint64_t epoch = 1; /* writing it refreshes the statistics */
    mallctl("epoch", NULL, NULL, &epoch, sizeof epoch);
    AllocatorFigures figures = {
        .allocated = statistic("stats.allocated"),
        .active = statistic("stats.active"),
        .resident = statistic("stats.resident"),
        .unused = statistic("stats.arenas." ALL_ARENAS ".pdirty") * statistic("arenas.page"),
    };
    figures.slack = figures.active - MIN(figures.allocated, figures.active);
    return figures;
}

void mem_release_unused(void) {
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
void *mem_copy_if_stranded(const void *block) {
    if (!is_stranded(block)) return NULL;
    size_t size = mem_block_size(block);
    void *copy = mallocx(size, MALLOCX_TCACHE_NONE);
    return copy ? memcpy(copy, block, size) : NULL;
}

void mem_free_stranded(void *block) {
    dallocx(block, MALLOCX_TCACHE_NONE);
}

static int control_arena(unsigned arena, const char *name, void *value, size_t size) {
    char path[64];
    snprintf(path, sizeof path, "arena.%u.%s", arena, name);
    return mallctl(path, NULL, NULL, value, size);
}

void mem_release_free_pages(void) {
    control_arena(MALLCTL_ARENAS_ALL, "purge", NULL, 0);
}

/* True leaves the extent with jemalloc. Unmapping small ones makes many mappings, so it waits for
 * a shortage. */
static bool unmap_extent(UNUSED extent_hooks_t *hooks, void *start, size_t size,
                         UNUSED bool committed, UNUSED unsigned arena) {
    enum { LEAST_UNMAPPED = 256 * 1024 };
    return (size < LEAST_UNMAPPED && !reserve_is_drawn()) || munmap(start, size) != 0;
}

/* An arena that is made by hand also gets the huge blocks, which else have one of their own. */
void mem_unmap_when_free(void) {
    static extent_hooks_t own_hooks;
    extent_hooks_t *hooks;
    size_t size = sizeof(extent_hooks_t *), largest_step = 32 << 20;
    if (mallctl("arena.0.extent_hooks", (void *)&hooks, &size, NULL, 0))
        log_fatal("cannot read jemalloc's hooks");
    own_hooks = *hooks;
    own_hooks.dalloc = unmap_extent;
    hooks = &own_hooks;
    unsigned arena;
    size = sizeof arena;
    if (mallctl("arenas.create", &arena, &size, (void *)&hooks, sizeof(extent_hooks_t *)) ||
        control_arena(arena, "retain_grow_limit", &largest_step, sizeof largest_step) ||
        mallctl("thread.arena", NULL, NULL, &arena, sizeof arena))
        log_fatal("cannot make an arena for a capped heap");
}

const char *mem_allocator_name(void) {
    return "jemalloc-" JEMALLOC_VERSION;
}

#else
#include <malloc.h>

void mem_register_thread(void) {}

void mem_resume_after_fork(void) {}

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

AllocatorFigures mem_allocator_figures(void) {
    return (AllocatorFigures){0};
}

void mem_release_unused(void) {}

void *mem_copy_if_stranded(UNUSED const void *block) {
    return NULL;
}

void mem_free_stranded(void *block) {
    mem_free(block);
}

void mem_release_free_pages(void) {}

void mem_unmap_when_free(void) {}

const char *mem_allocator_name(void) {
    return "libc";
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

/* A small block may draw on the reserve too: a command that is half done cannot do without it, and
 * nor can the reply that tells a client of the shortage. */
COLD static void *try_harder(Wanted wanted) {
    enum { SMALL_BLOCK = 128 * 1024 };
    bool may_draw = wanted.vital || wanted.size <= SMALL_BLOCK;
    mem_release_free_pages();
    void *block = attempt(wanted);
    while (!block && may_draw && reserve_draw(wanted.vital)) block = attempt(wanted);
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
