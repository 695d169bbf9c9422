/* Zeroed memory straight from the kernel. A page costs nothing until it is touched, so no call here
 * clears a big block. The owner reports what it uses with mem_account. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum { HUGE_PAGE = 2 << 20 };

/* For a size or an address. */
static inline size_t round_up(size_t value, size_t alignment) {
    return (value + alignment - 1) / alignment * alignment;
}

/* The block starts at a multiple of HUGE_PAGE, and has small pages unless it was
 * prepared. NULL on failure. */
void *pages_try_map(size_t size);

/* Gets a block ready for a pages_try_map(size) that is expected soon: a helper thread fills its
 * first `huge_size` bytes with huge pages, which count as used meanwhile. `huge_size` is over one
 * huge page. There is one such block at most, and asking for the same size again keeps it. */
void pages_prepare(size_t size, size_t huge_size);
void pages_drop_prepared(void);

/* Makes the kernel supply a page, and changes no byte even if another thread is using it. */
void pages_touch(void *page);

/* Huge pages spare the TLB and shorten a fork. The kernel merges touched pages in its own time. */
void pages_prefer_huge(void *block, size_t size);

/* Gives back whole pages, which then read as zeros. False if the kernel refuses. */
bool pages_release(void *start, size_t size);

/* The same in O(1), by a helper thread, for part of a block that is bigger than a huge page.
 * Write to those pages no more. */
void pages_release_later(void *start, size_t size);

/* O(1): a helper thread unmaps a big block. */
void pages_unmap(void *block, size_t size);
