#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/resource.h>

#include <cmocka.h>

#include "base/background.h"
#include "base/compiler.h"
#include "base/memory.h"
#include "base/reserve.h"

enum { CAP = 256 << 20, BLOCK = 8192, VITAL_BLOCK = 1024, VITAL_BLOCKS = 5000 };

typedef struct Held {
    struct Held *older;
} Held;

static Held *newest;

static bool hold(Held *block) {
    if (!block) return false;
    block->older = newest;
    newest = block;
    return true;
}

static size_t take_all_that_is_offered(void) {
    size_t blocks = 0;
    while (hold(mem_try_alloc(BLOCK))) blocks++;
    return blocks;
}

static void free_all(void) {
    while (newest) {
        Held *older = newest->older;
        mem_free(newest);
        newest = older;
    }
}

static void the_last_half_serves_only_vital_blocks(UNUSED void **state) {
#ifdef KV_SYSTEM_MALLOC
    skip(); /* AddressSanitizer cannot run under a cap on address space */
#endif
    background_start();
    assert_int_equal(setrlimit(RLIMIT_AS, &(struct rlimit){CAP, CAP}), 0);
    reserve_start();
    size_t offered = take_all_that_is_offered();
    assert_true(reserve_is_low());

    for (size_t i = 0; i < VITAL_BLOCKS; i++) {
        hold(mem_alloc(VITAL_BLOCK));
        if (i % 100 == 0) assert_in_range(take_all_that_is_offered(), 0, 10);
    }

    free_all();
    assert_true(hold(mem_try_alloc(offered * BLOCK / 2)));
    free_all();
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_last_half_serves_only_vital_blocks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
