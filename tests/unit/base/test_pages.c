#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include <string.h>

#include "base/background.h"
#include "base/compiler.h"
#include "base/pages.h"

static void a_block_is_aligned_and_zeroed(UNUSED void **state) {
    const size_t size = (size_t)3 * HUGE_PAGE;
    char *block = pages_try_map(size);
    assert_non_null(block);
    assert_int_equal((uintptr_t)block % HUGE_PAGE, 0);
    assert_int_equal(block[0] | block[size - 1], 0);

    block[HUGE_PAGE - 1] = block[HUGE_PAGE] = 1;
    pages_release_later(block, HUGE_PAGE);
    background_wait(LANE_PAGES);
    assert_int_equal(block[HUGE_PAGE - 1], 0);
    assert_int_equal(block[HUGE_PAGE], 1);

    pages_unmap(block, size);
}

static void a_release_across_huge_pages_keeps_its_neighbours(UNUSED void **state) {
    const size_t size = (size_t)4 * HUGE_PAGE, margin = HUGE_PAGE / 4, end = size - margin;
    char *block = memset(pages_try_map(size), 1, size);
    assert_true(pages_release(block + margin, end - margin));
    assert_ptr_equal(memchr(block, 0, size), block + margin);
    assert_ptr_equal(memchr(block + margin, 1, size - margin), block + end);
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
