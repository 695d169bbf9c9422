/* A big table's own supply of overflow lines. Private to the dict.
 *
 * A grow frees most of the old table's lines. On the heap, the new table's few lines would stay
 * scattered over all their pages, at 3 bytes a key; a pool goes back whole, with its table. */
#pragma once

#include "base/memory.h"
#include "ds/dict_line.h"

/* Lies in the first line of zeroed memory, and hands out the lines after it. */
typedef struct LinePool {
    size_t touched;
    Line *spare; /* a list, linked through each line's first slot */
} LinePool;

/* `room` is the size of that memory in lines. NULL if all are in use. */
static inline Line *line_pool_take(LinePool *pool, size_t room) {
    Line *line = pool->spare;
    if (line) {
        pool->spare = line_pointer(line, 0);
        return line;
    }
    if (pool->touched + 1 == room) return NULL;
    mem_account(sizeof(Line));
    return (Line *)pool + ++pool->touched;
}

static inline size_t line_pool_memory(const LinePool *pool) {
    return pool->touched * sizeof(Line);
}

/* False if the line is not from this pool. */
static inline bool line_pool_give_back(LinePool *pool, Line *line) {
    if ((uintptr_t)line - (uintptr_t)pool > line_pool_memory(pool)) return false;
    line_set(line, 0, TAG_EMPTY, pool->spare);
    pool->spare = line;
    return true;
}
