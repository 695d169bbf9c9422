#include "base/pages.h"

#include <stdint.h>
#include <sys/mman.h>

#include "base/background.h"
#include "base/memory.h"

typedef struct Mapping {
    void *block;
    size_t size;
} Mapping;

static size_t whole_pieces(size_t size) {
    return (size + PAGES_PIECE - 1) / PAGES_PIECE * PAGES_PIECE;
}

/* mmap does not promise an aligned address, so this maps too much and trims both ends. */
void *pages_try_map(size_t size) {
    if (size > PTRDIFF_MAX) return NULL;
    size = whole_pieces(size);
    char *padded =
        mmap(NULL, size + PAGES_PIECE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (padded == MAP_FAILED) return NULL;
    size_t before = -(uintptr_t)padded % PAGES_PIECE;
    char *block = padded + before;
    if (before) munmap(padded, before);
    munmap(block + size, PAGES_PIECE - before);
    madvise(block, size, MADV_NOHUGEPAGE);
    return block;
}

void pages_prefer_huge(void *block, size_t size) {
    if (size >= PAGES_PIECE) madvise(block, size, MADV_HUGEPAGE);
}

void pages_release_piece(void *piece) {
    madvise(piece, PAGES_PIECE, MADV_DONTNEED);
}

static void unmap_job(void *argument) {
    Mapping *mapping = argument;
    munmap(mapping->block, mapping->size);
    mem_free(mapping);
}

void pages_unmap(void *block, size_t size) {
    Mapping *mapping = mem_alloc(sizeof *mapping);
    *mapping = (Mapping){block, whole_pieces(size)};
    if (size <= PAGES_PIECE) unmap_job(mapping);
    else background_run(LANE_FREE, unmap_job, mapping);
}
