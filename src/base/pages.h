/* Zeroed memory straight from the kernel. A page costs nothing until it is touched, so no call here
 * clears a big block. The owner reports what it uses with mem_account. */
#pragma once

#include <stddef.h>

/* A huge page: the unit in which a block is given back. */
enum { PAGES_PIECE = 2 << 20 };

/* The block starts at a multiple of PAGES_PIECE, and has small pages. NULL on failure. */
void *pages_try_map(size_t size);

/* Huge pages spare the TLB and shorten a fork. The kernel merges touched pages in its own time. */
void pages_prefer_huge(void *block, size_t size);

/* Gives back the PAGES_PIECE bytes at `piece`, a whole number of pieces into its block. */
void pages_release_piece(void *piece);

/* O(1): a helper thread unmaps a big block. */
void pages_unmap(void *block, size_t size);
