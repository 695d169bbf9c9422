#include "ds/subsequence.h"

#include "base/memory.h"

enum { WORD_BITS = 64, BYTE_VALUES = 256 };

static size_t words_for(size_t bits) {
    return (bits + WORD_BITS - 1) / WORD_BITS;
}

size_t subsequence_cells(size_t a_len, size_t b_len) {
    if (a_len == 0) return 0;
    size_t cells, rows = a_len + BYTE_VALUES;
    return __builtin_mul_overflow(rows, words_for(b_len) * WORD_BITS, &cells) ? SIZE_MAX : cells;
}

/* For each value of a byte, a row with bits set where `text` has it. NULL if memory runs out. */
static uint64_t *index_bytes(Slice text, size_t words) {
    size_t size = BYTE_VALUES * words * sizeof(uint64_t);
    uint64_t *places = mem_try_alloc(size);
    if (!places) return NULL;
    memset(places, 0, size);
    for (size_t i = 0; i < text.len; i++)
        places[(uint8_t)text.data[i] * words + i / WORD_BITS] |= UINT64_C(1) << i % WORD_BITS;
    return places;
}

/* In each flat stretch with a match, the carry moves the rise that ends it to the first match.
 * `row` may be `above`. */
static void fill_row(uint64_t *row, const uint64_t *above, const uint64_t *matches, size_t words) {
    unsigned __int128 carry = 0;
    for (size_t i = 0; i < words; i++) {
        uint64_t flat = above[i];
        unsigned __int128 sum = carry + flat + (flat & matches[i]);
        row[i] = (uint64_t)sum | (flat & ~matches[i]);
        carry = sum >> WORD_BITS;
    }
}

bool subsequence_find(Subsequence *found, Slice a, Slice b, bool with_runs) {
    size_t words = words_for(b.len);
    *found = (Subsequence){.a = a, .b = b, .row_words = words};
    if (a.len == 0 || b.len == 0) return true;

    size_t stride = with_runs ? words : 0;
    uint64_t *places = index_bytes(b, words);
    if (!places) return false;
    uint64_t *row = found->rows = mem_try_alloc((words + a.len * stride) * sizeof *row);
    if (row) {
        memset(row, 0xff, words * sizeof *row);
        for (size_t i = 0; i < a.len; i++, row += stride)
            fill_row(row + stride, row, &places[(uint8_t)a.data[i] * words], words);
        for (size_t i = 0; i < words; i++) found->len += (size_t)__builtin_popcountll(~row[i]);
    }
    mem_free(places);
    return found->rows != NULL;
}

void subsequence_free(Subsequence *found) {
    mem_free(found->rows);
    found->rows = NULL;
}

SharedRun subsequence_end(const Subsequence *found) {
    return (SharedRun){found->a.len, found->b.len, 0};
}

static bool can_skip_in_b(const Subsequence *found, size_t a_len, size_t b_index) {
    return found->rows[a_len * found->row_words + b_index / WORD_BITS] >> b_index % WORD_BITS & 1;
}

bool subsequence_previous(const Subsequence *found, SharedRun *run) {
    const char *a = found->a.data, *b = found->b.data;
    size_t i = run->a_start, j = run->b_start, len = 0;
    while (i > 0 && j > 0 && a[i - 1] != b[j - 1]) {
        if (can_skip_in_b(found, i, j - 1)) j--;
        else i--;
    }
    while (len < i && len < j && a[i - len - 1] == b[j - len - 1]) len++;
    *run = (SharedRun){i - len, j - len, len};
    return len > 0;
}
