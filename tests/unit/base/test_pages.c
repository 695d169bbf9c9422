#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/compiler.h"
#include "base/pages.h"

static void a_block_is_aligned_and_zeroed(UNUSED void **state) {
    const size_t size = (size_t)3 * PAGES_PIECE;
    char *block = pages_try_map(size);
    assert_non_null(block);
    assert_int_equal((uintptr_t)block % PAGES_PIECE, 0);
    assert_int_equal(block[0] | block[size - 1], 0);

    block[PAGES_PIECE - 1] = block[PAGES_PIECE] = 1;
    pages_release_piece(block);
    assert_int_equal(block[PAGES_PIECE - 1], 0);
    assert_int_equal(block[PAGES_PIECE], 1);

    pages_unmap(block, size);
}

static void an_impossible_size_gives_null(UNUSED void **state) {
    assert_null(pages_try_map((size_t)1 << 60));
    assert_null(pages_try_map(SIZE_MAX));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_block_is_aligned_and_zeroed),
        cmocka_unit_test(an_impossible_size_gives_null),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
