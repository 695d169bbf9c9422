#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include <string.h>
#include <unistd.h>

#include "base/compiler.h"
#include "base/heap.h"
#include "base/heap_ahead.h"
#include "base/memory.h"
#include "base/pages.h"
#include "resident.h"

enum { BLOCK = 64 << 10, BLOCKS = 512, PATIENCE_SECONDS = 120 };

static char *blocks[BLOCKS];
static bool is_started;

static int start(UNUSED void **state) {
    is_started = heap_ahead_start();
    alarm(PATIENCE_SECONDS);
    return 0;
}

static void fill_heap(void) {
    for (size_t i = 0; i < BLOCKS; i++) blocks[i] = memset(mem_alloc(BLOCK), 0xff, BLOCK);
}

static void empty_heap(void) {
    for (size_t i = 0; i < BLOCKS; i++) mem_free(blocks[i]);
    heap_release_unused();
}

static char *huge_page_after_the_blocks(void) {
    char *end = blocks[0];
    for (size_t i = 0; i < BLOCKS; i++) end = MAX(end, blocks[i] + BLOCK);
    return end + -(uintptr_t)end % HUGE_PAGE;
}

static void the_next_huge_page_is_touched(UNUSED void **state) {
    if (!is_started) skip();
    fill_heap();
    while (!is_resident(huge_page_after_the_blocks())) usleep(1000);
    empty_heap();
}

static void a_late_touch_changes_no_byte(UNUSED void **state) {
    static char expected[BLOCK];
    memset(expected, 0xff, BLOCK);
    for (int round = 0; round < 5; round++) {
        fill_heap();
        for (size_t i = 0; i < BLOCKS; i++) assert_int_equal(memcmp(blocks[i], expected, BLOCK), 0);
        empty_heap();
    }
}

static void released_pages_come_back_zeroed(UNUSED void **state) {
    static const char zeros[BLOCK];
    fill_heap();
    empty_heap();
    for (size_t i = 0; i < BLOCKS; i++) {
        blocks[i] = mem_alloc_zeroed(BLOCK);
        assert_int_equal(memcmp(blocks[i], zeros, BLOCK), 0);
    }
    empty_heap();
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_next_huge_page_is_touched),
        cmocka_unit_test(a_late_touch_changes_no_byte),
        cmocka_unit_test(released_pages_come_back_zeroed),
    };
    return cmocka_run_group_tests(tests, start, NULL);
}
