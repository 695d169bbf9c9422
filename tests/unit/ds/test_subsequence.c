#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/compiler.h"
#include "base/random.h"
#include "ds/subsequence.h"

enum { LONGEST = 200 };

static Slice random_text(char out[static LONGEST], uint64_t alphabet) {
    size_t len = random_below(LONGEST + 1);
    for (size_t i = 0; i < len; i++) out[i] = (char)random_below(alphabet);
    return (Slice){out, len};
}

static size_t length_by_plain_table(Slice a, Slice b) {
    static size_t table[LONGEST + 1][LONGEST + 1];
    for (size_t i = 0; i < a.len; i++)
        for (size_t j = 0; j < b.len; j++)
            table[i + 1][j + 1] =
                a.data[i] == b.data[j] ? table[i][j] + 1 : MAX(table[i][j + 1], table[i + 1][j]);
    return table[a.len][b.len];
}

/* Checks that the runs are shared and in order, and returns their total length. */
static size_t check_runs(const Subsequence *found) {
    size_t total = 0;
    SharedRun later = subsequence_end(found);
    for (SharedRun run = later; subsequence_previous(found, &run); later = run) {
        assert_true(run.a_start + run.len <= later.a_start);
        assert_true(run.b_start + run.len <= later.b_start);
        assert_memory_equal(found->a.data + run.a_start, found->b.data + run.b_start, run.len);
        total += run.len;
    }
    return total;
}

static void agrees_with_the_plain_table(UNUSED void **state) {
    for (int round = 0; round < 360; round++) {
        char a_space[LONGEST], b_space[LONGEST];
        uint64_t alphabet = UINT64_C(1) << round % 9;
        Slice a = random_text(a_space, alphabet), b = random_text(b_space, alphabet);
        size_t expected = length_by_plain_table(a, b);
        for (int with_runs = 0; with_runs <= 1; with_runs++) {
            Subsequence found;
            assert_true(subsequence_find(&found, a, b, with_runs));
            assert_int_equal(found.len, expected);
            if (with_runs) assert_int_equal(check_runs(&found), expected);
            subsequence_free(&found);
        }
    }
}

static void work_is_limited(UNUSED void **state) {
    assert_int_equal(subsequence_cells(32768 - 256, 32768), SUBSEQUENCE_MAX_CELLS);
    assert_true(subsequence_cells(32768 - 255, 32768) > SUBSEQUENCE_MAX_CELLS);
    assert_true(subsequence_cells(32768 - 256, 32769) > SUBSEQUENCE_MAX_CELLS);
    assert_true(subsequence_cells(1, UINT32_MAX) > SUBSEQUENCE_MAX_CELLS);
    assert_true(subsequence_cells(UINT32_MAX, 1) > SUBSEQUENCE_MAX_CELLS);
    assert_int_equal(subsequence_cells(UINT32_MAX, UINT32_MAX), SIZE_MAX);
    assert_int_equal(subsequence_cells(0, UINT32_MAX), 0);
    assert_int_equal(subsequence_cells(UINT32_MAX, 0), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(agrees_with_the_plain_table),
        cmocka_unit_test(work_is_limited),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
