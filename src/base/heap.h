/* Controls jemalloc's arenas: the pages behind the blocks of memory.h. With the system's allocator
 * these calls do nothing. */
#pragma once

#include <stddef.h>

/* Starts the thread that gives freed pages back. A fork would lose it, so call this after the
 * process has become a daemon. */
void heap_start(void);

typedef struct HeapFigures {
    size_t allocated; /* in blocks */
    size_t active;    /* in the pages that hold those */
    size_t slack;     /* the difference: holes between blocks */
    size_t resident;  /* with the allocator's own records, and free pages that it still has */
    size_t unused;    /* in those free pages */
} HeapFigures;

/* It takes about a tenth of a millisecond. The system's allocator reports zeros. */
HeapFigures heap_figures(void);

/* Gives all free pages back to the kernel now, and not within a second. It takes time, so it is
 * for a helper thread or a shortage. */
void heap_release_unused(void);

/* If the block lies among holes, returns a copy in a page that is being filled; else NULL. Once
 * nothing points to the original, pass that to heap_free_stranded. Main thread only. */
void *heap_copy_if_stranded(const void *block);
void heap_free_stranded(void *block);

const char *heap_allocator_name(void);

#ifndef KV_SYSTEM_MALLOC
struct extent_hooks_s;

/* Takes hooks that have `alloc`, `commit` and `decommit`, and fills in the rest from the first
 * arena's, which it returns. `dalloc` stays NULL, so jemalloc keeps each range that it was given.
 */
struct extent_hooks_s *heap_complete_hooks(struct extent_hooks_s *own);
#endif
