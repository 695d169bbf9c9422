#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include <string.h>

#include "base/compiler.h"
#include "base/pages.h"

static void a_block_is_aligned_and_zeroed(UNUSED void **state) {
    const size_t size = (size_t)3 * HUGE_PAGE;
    char *block = pages_try_map(size);
    assert_non_null(block);
    assert_int_equal((uintptr_t)block % HUGE_PAGE, 0);
    assert_int_equal(block[0] | block[size - 1], 0);

    block[PAGES_PIECE - 1] = block[PAGES_PIECE] = 1;
    assert_true(pages_release(block, PAGES_PIECE));
    assert_int_equal(block[PAGES_PIECE - 1], 0);
    assert_int_equal(block[PAGES_PIECE], 1);

    pages_unmap(block, size);
}

static void a_release_across_huge_pages_keeps_its_neighbours(UNUSED void **state) {
    const size_t size = (size_t)4 * HUGE_PAGE, end = size - PAGES_PIECE;
    char *block = memset(pages_try_map(size), 1, size);
    assert_true(pages_release(block + PAGES_PIECE, end - PAGES_PIECE));
    assert_ptr_equal(memchr(block, 0, size), block + PAGES_PIECE);
    assert_ptr_equal(memchr(block + PAGES_PIECE, 1, size - PAGES_PIECE), block + end);
    pages_unmap(block, size);
}

static void an_impossible_size_gives_null(UNUSED void **state) {
    assert_null(pages_try_map((size_t)1 << 60));
    assert_null(pages_try_map(SIZE_MAX));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_block_is_aligned_and_zeroed),
        cmocka_unit_test(a_release_across_huge_pages_keeps_its_neighbours),
        cmocka_unit_test(an_impossible_size_gives_null),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
