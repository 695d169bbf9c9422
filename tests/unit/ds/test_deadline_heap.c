#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/compiler.h"
#include "base/memory.h"
#include "base/random.h"
#include "ds/deadline_heap.h"

typedef struct Item {
    int64_t deadline;
    uint32_t position;
    bool present;
} Item;

enum { ITEMS = 70000 }; /* five segments */
static Item items[ITEMS];
static DeadlineHeap *heap;
static size_t placements, memory_before;

static void note_position(void *item, uint32_t position) {
    assert_true(((Item *)item)->present);
    ((Item *)item)->position = position;
    placements++;
}

static int make_heap(UNUSED void **state) {
    random_seed(1);
    for (size_t i = 0; i < ITEMS; i++) items[i].present = false;
    memory_before = mem_used();
    heap = deadline_heap_new(note_position);
    return 0;
}

static int free_heap(UNUSED void **state) {
    deadline_heap_free(heap);
    return 0;
}

static void add(Item *item, int64_t deadline) {
    *item = (Item){.deadline = deadline, .present = true};
    deadline_heap_add(heap, item, deadline);
}

static void check_against_model(void) {
    int64_t count = 0, sum = 0;
    for (const Item *item = items; item < items + ITEMS; item++) {
        if (!item->present) continue;
        assert_ptr_equal(deadline_heap_at(heap, item->position), item);
        assert_true(((Item *)deadline_heap_at(heap, 0))->deadline <= item->deadline);
        count++;
        sum += item->deadline;
    }
    assert_int_equal(deadline_heap_count(heap), count);
    assert_int_equal(deadline_heap_mean(heap), count ? sum / count : 0);
}

static void take_all_due(int64_t now) {
    void *due[37];
    size_t taken;
    do {
        taken = deadline_heap_take_due(heap, now, due, COUNT_OF(due));
        for (size_t i = 0; i < taken; i++) {
            Item *item = due[i];
            assert_true(item->present && item->deadline < now);
            item->present = false;
        }
    } while (taken == COUNT_OF(due));
    for (size_t i = 0; i < ITEMS; i++) assert_false(items[i].present && items[i].deadline < now);
}

static void random_operations_match_a_model(UNUSED void **state) {
    for (int64_t now = 0; now < 12000; now += 1000) {
        for (int step = 0; step < 30000; step++) {
            Item *item = &items[random_below(ITEMS)];
            int64_t deadline = now + (int64_t)random_below(8000);
            if (!item->present) {
                add(item, deadline);
            } else if (random_below(4)) {
                item->deadline = deadline;
                deadline_heap_change(heap, item->position, deadline);
            } else {
                item->present = false;
                deadline_heap_remove(heap, item->position);
            }
        }
        take_all_due(now + 1000);
        check_against_model();
    }
    take_all_due(INT64_MAX);
    check_against_model();
}

static void an_item_is_due_only_after_its_deadline(UNUSED void **state) {
    void *due[1];
    add(&items[0], 100);
    assert_int_equal(deadline_heap_take_due(heap, 100, due, 1), 0);
    assert_int_equal(deadline_heap_take_due(heap, 101, due, 0), 0);
    assert_int_equal(deadline_heap_take_due(heap, 101, due, 1), 1);
    assert_ptr_equal(due[0], &items[0]);
}

static void deadlines_are_clamped(UNUSED void **state) {
    const int64_t latest = ((int64_t)1 << 48) - 1;
    add(&items[0], INT64_MAX);
    assert_int_equal(deadline_heap_mean(heap), latest);
    add(&items[1], INT64_MIN);
    assert_int_equal(deadline_heap_mean(heap), latest / 2);
    assert_ptr_equal(deadline_heap_at(heap, 0), &items[1]);
    for (size_t i = 2; i < ITEMS; i++) add(&items[i], latest); /* the sum passes 2^64 */
    deadline_heap_remove(heap, items[1].position);
    assert_int_equal(deadline_heap_mean(heap), latest);
}

static void replace_keeps_place_and_deadline(UNUSED void **state) {
    add(&items[0], 10);
    add(&items[1], 30);
    placements = 0;
    deadline_heap_replace(heap, items[1].position, &items[2]);
    assert_ptr_equal(deadline_heap_at(heap, items[1].position), &items[2]);
    assert_int_equal(deadline_heap_mean(heap), 20);
    assert_int_equal(placements, 0);
}

static void a_mass_expiry_moves_nothing_and_returns_the_memory(UNUSED void **state) {
    size_t when_empty = deadline_heap_memory(heap);
    assert_in_range(when_empty, 1, 300);
    for (size_t i = 0; i < ITEMS; i++) add(&items[i], (int64_t)random_below(1000));
    assert_in_range(deadline_heap_memory(heap), ITEMS * 12, ITEMS * 15);
    placements = 0;
    take_all_due(1000);
    assert_int_equal(placements, 0);
    assert_in_range(deadline_heap_memory(heap), when_empty, when_empty + sizeof(void *));
    assert_in_range(mem_used() - memory_before, 1, 400);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, make_heap, free_heap)

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(random_operations_match_a_model),
        TEST(an_item_is_due_only_after_its_deadline),
        TEST(deadlines_are_clamped),
        TEST(replace_keeps_place_and_deadline),
        TEST(a_mass_expiry_moves_nothing_and_returns_the_memory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
