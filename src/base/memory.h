/* Allocates blocks and counts them. They come from jemalloc (see heap.h), or from the system's
 * allocator in a build with KV_SYSTEM_MALLOC (sanitizers). Blocks of 16 bytes or more are aligned
 * to 16. Any thread may allocate and free. */
#pragma once

#include <stddef.h>

/* These end the process when memory runs out, and the reserve (reserve.h) too. */
void *mem_alloc(size_t size) __attribute__((malloc, returns_nonnull));
void *mem_alloc_zeroed(size_t size) __attribute__((malloc, returns_nonnull));
void *mem_alloc_aligned(size_t size, size_t alignment) __attribute__((malloc, returns_nonnull));
void *mem_realloc(void *block, size_t size) __attribute__((returns_nonnull));
char *mem_copy_text(const char *text, size_t len) __attribute__((malloc, returns_nonnull));

/* For sizes that a client or a file picks: NULL on failure, with `block` left as it was. */
void *mem_try_alloc(size_t size) __attribute__((malloc));
void *mem_try_realloc(void *block, size_t size);

void mem_free(void *block);

/* Faster than mem_free. `size` must round to the same size as the one that was allocated. */
void mem_free_sized(void *block, size_t size);

/* The usable size of a block that is allocated with `size`. */
size_t mem_rounded(size_t size);

/* The usable size of a live block. */
size_t mem_block_size(const void *block);

/* Bytes in live blocks and mapped pages. Cheap enough to call for every command. */
size_t mem_used(void);

/* Counts memory that does not come from the heap. */
void mem_account(ptrdiff_t bytes);

/* Makes the calling thread's blocks count in mem_used. Helper threads call it once. */
void mem_register_thread(void);

/* The resident set size of the process. */
size_t mem_resident(void);

/* The machine's memory. */
size_t mem_system_total(void);

_Noreturn void mem_exhausted(size_t size);
