/* Zeroed memory straight from the kernel. A page costs nothing until it is touched, so no call here
 * clears a big block. Mapped bytes count in mem_used. Any thread may map and unmap. */
#pragma once

#include <stddef.h>

/* A huge page: the unit in which a block is given back. */
enum { PAGES_PIECE = 2 << 20 };

/* NULL on failure. */
void *pages_try_map(size_t size);

/* Gives back the PAGES_PIECE bytes at `piece`, a whole number of pieces into its block. They read
 * as zeros afterwards, and must not be written again. */
void pages_release_piece(void *piece);

/* `released` is how many of the block's bytes have been given back already. */
void pages_unmap(void *block, size_t size, size_t released);
