/* The longest common subsequence of two strings.
 *
 * The usual table holds, in row i and column j, the answer's length for the first i bytes of `a`
 * and the first j of `b`. Along a row it rises by 0 or 1, so one bit a cell is enough, and one
 * addition works out 64 cells. */
#pragma once

#include "base/slice.h"

/* The most cells that subsequence_find takes: 128 MiB, and 32,000 bytes in each string. */
enum { SUBSEQUENCE_MAX_CELLS = 1 << 30 };

typedef struct Subsequence {
    Slice a, b; /* the caller's bytes */
    size_t len;
    uint64_t *rows; /* a bit is set where the length is the same as in the column before */
    size_t row_words;
} Subsequence;

/* Bytes of the subsequence that are adjacent in both strings. */
typedef struct SharedRun {
    size_t a_start, b_start, len;
} SharedRun;

/* The work: (a_len + 256) * b_len, with b_len rounded up to a multiple of 64. It is 0 if a string
 * is empty, and stops at SIZE_MAX. */
size_t subsequence_cells(size_t a_len, size_t b_len);

/* For strings within the limit. False if memory runs out; otherwise end with subsequence_free.
 * Without `with_runs` it finds only the length, and keeps no table. */
bool subsequence_find(Subsequence *found, Slice a, Slice b, bool with_runs);
void subsequence_free(Subsequence *found);

/* Walks the runs from the last to the first. Among subsequences of one length, it prefers to skip
 * bytes of `b`.
 *
 *     for (SharedRun run = subsequence_end(found); subsequence_previous(found, &run);) ... */
SharedRun subsequence_end(const Subsequence *found);
bool subsequence_previous(const Subsequence *found, SharedRun *run);
