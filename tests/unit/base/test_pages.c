#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include <string.h>

#include "base/background.h"
#include "base/compiler.h"
#include "base/memory.h"
#include "base/pages.h"
#include "resident.h"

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

static void a_prepared_block_has_its_front_touched(UNUSED void **state) {
    const size_t size = (size_t)4 * HUGE_PAGE, huge_size = (size_t)3 * HUGE_PAGE;
    pages_prepare(size, huge_size);
    background_wait(LANE_SPARE);
    char *other = pages_try_map(size + 1), *block = pages_try_map(size);
    assert_false(is_resident(other));
    for (size_t offset = 0; offset < size; offset += HUGE_PAGE)
        assert_int_equal(is_resident(block + offset), offset < huge_size);
    assert_int_equal(block[0] | block[HUGE_PAGE] | block[size - 1], 0);
    pages_unmap(other, size + 1);
    pages_unmap(block, size);
}

static void a_block_may_go_while_it_is_being_prepared(UNUSED void **state) {
    const size_t huge_size = (size_t)4 * HUGE_PAGE;
    background_wait(LANE_PAGES);
    size_t before = mem_used();
    for (size_t round = 0; round < 30; round++) {
        size_t size = huge_size + round;
        pages_prepare(size, huge_size);
        assert_true(mem_used() >= before + huge_size);
        if (round % 3 == 1) pages_unmap(pages_try_map(size), size);
        if (round % 3 == 2) pages_drop_prepared();
    }
    background_wait(LANE_PAGES);
    background_wait(LANE_SPARE);
    assert_int_equal(mem_used(), before);
}

static void an_impossible_size_gives_null(UNUSED void **state) {
    assert_null(pages_try_map((size_t)1 << 60));
    assert_null(pages_try_map(SIZE_MAX));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_block_is_aligned_and_zeroed),
        cmocka_unit_test(a_release_across_huge_pages_keeps_its_neighbours),
        cmocka_unit_test(a_prepared_block_has_its_front_touched),
        cmocka_unit_test(a_block_may_go_while_it_is_being_prepared),
        cmocka_unit_test(an_impossible_size_gives_null),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
