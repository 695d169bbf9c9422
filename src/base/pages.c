#include "base/pages.h"

#include <stdint.h>
#include <sys/mman.h>

#include "base/memory.h"

static char *map_anywhere(size_t size) {
    void *block = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return block == MAP_FAILED ? NULL : block;
}

/* Huge pages spare the TLB and shorten a fork. They need an aligned address, which mmap does not
 * promise, so this maps too much and trims both ends. */
static char *map_huge(size_t size) {
    char *padded = map_anywhere(size + PAGES_PIECE);
    if (!padded) return NULL;
    size_t before = -(uintptr_t)padded % PAGES_PIECE;
    char *block = padded + before;
    if (before) munmap(padded, before);
    munmap(block + size, PAGES_PIECE - before);
    madvise(block, size, MADV_HUGEPAGE); /* only a hint: small pages work too */
    return block;
}

void *pages_try_map(size_t size) {
    void *block = size && size % PAGES_PIECE == 0 ? map_huge(size) : map_anywhere(size);
    if (block) mem_account((ptrdiff_t)size);
    return block;
}

void pages_release_piece(void *piece) {
    madvise(piece, PAGES_PIECE, MADV_DONTNEED);
    mem_account(-PAGES_PIECE);
}

void pages_unmap(void *block, size_t size, size_t released) {
    munmap(block, size);
    mem_account(-(ptrdiff_t)(size - released));
}
