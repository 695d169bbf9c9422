#include "list_model.h"

static const DequeLimits usual = {SIZE_MAX, 8192};
static const Slice item16 = {"0123456789abcdef", 16};
enum { ITEMS_A_NODE = 480 }; /* of those two */

static Deque *deque;
static size_t memory_before;

static int start(UNUSED void **state) {
    memory_before = mem_used();
    deque = deque_new(&(Packed){0});
    return 0;
}

static int stop(UNUSED void **state) {
    deque_free(deque);
    return mem_used() != memory_before;
}

static void push_many(DequeEnd end, Slice item, size_t count) {
    while (count--) assert_true(deque_push(deque, end, item, usual));
}

static void assert_nodes_are_sound(DequeLimits limits) {
    const Link *link = deque_walk(deque, DEQUE_FRONT, 0).link;
    size_t count = 0;
    for (size_t i = 0; i < deque_node_count(deque); i++, link = link->next) {
        const DequeNode *node = CONTAINER_OF(link, DequeNode, link);
        const Packed *items = deque_node_items(link);
        assert_true(node->start + packed_size(items) <= node->room);
        assert_true(items->count > 0);
        assert_true(items->count == 1 ||
                    deque_limits_allow(limits, items->count, packed_size(items)));
        count += items->count;
    }
    assert_int_equal(count, model.count);
}

static void change_at_random(DequeLimits limits) {
    Slice item = random_item();
    DequeEnd end = random_end();
    size_t amount = random_amount(), index = random_below(model.count + 1);
    uint64_t choice = random_below(10);
    if (choice < 4) {
        assert_true(deque_push(deque, end, item, limits));
        model_push(end, item);
    } else if (choice < 7 || index == model.count) {
        assert_true(deque_insert(deque, index, item, limits));
        model_insert(index, item);
    } else if (choice == 7) {
        assert_true(deque_replace(deque, index, item, limits));
        model.items[index] = item;
    } else if (choice == 8) {
        deque_drop(deque, end, amount, limits);
        model_drop(end, amount);
    } else {
        assert_int_equal(deque_remove_equal(deque, end, item, amount, limits),
                         model_remove_equal(end, item, amount));
    }
}

static void test_random_changes_match_the_model(UNUSED void **state) {
    static const DequeLimits all_limits[] = {{1, 8192},       {2, 8192},        {7, 8192},
                                             {SIZE_MAX, 256}, {SIZE_MAX, 4096}, {SIZE_MAX, 65536}};
    for (size_t i = 0; i < COUNT_OF(all_limits); i++) {
        model_start(i + 1);
        for (int step = 0; step < 4000; step++) {
            change_at_random(all_limits[i]);
            assert_int_equal(deque_count(deque), model.count);
            if (model.count == 0 || step % 8) continue;
            size_t skipped = random_below(model.count);
            assert_walk_matches(deque_walk(deque, random_end(), skipped), skipped);
            assert_nodes_are_sound(all_limits[i]);
        }
        Deque *copy = deque_copy(deque);
        deque_drop(deque, DEQUE_FRONT, model.count, all_limits[i]);
        assert_int_equal(deque_node_count(deque), 0);
        assert_walk_matches(deque_walk(copy, DEQUE_FRONT, 0), 0);
        deque_free(copy);
    }
}

static void test_pushes_at_either_end_fill_their_nodes(UNUSED void **state) {
    enum { COUNT = 50000 };
    push_many(DEQUE_BACK, item16, COUNT);
    push_many(DEQUE_FRONT, item16, COUNT);
    assert_in_range(deque_memory(deque, 0), 2 * COUNT * 17, 2 * COUNT * 17.3);
    assert_int_equal(deque_memory(deque, 0), mem_used() - memory_before);
}

static const char *address_of(DequeEnd from, size_t skipped) {
    DequeWalk walk = deque_walk(deque, from, skipped);
    return deque_walk_next(&walk).data;
}

static void test_work_at_an_end_seldom_moves_its_items(UNUSED void **state) {
    for (DequeEnd end = DEQUE_FRONT; end <= DEQUE_BACK; end++) {
        size_t moves = 0;
        push_many(end, item16, 1);
        for (int i = 0; i < 10 * ITEMS_A_NODE; i++) {
            const char *outermost = address_of(end, 0);
            push_many(end, item16, 2);
            deque_drop(deque, end, 1, usual);
            moves += address_of(end, 1) != outermost;
        }
        assert_in_range(moves, 1, 10 * 8);
    }
}

static void test_a_huge_item_has_a_node_of_its_own(UNUSED void **state) {
    push_many(DEQUE_BACK, item16, 10);
    assert_true(deque_insert(deque, 5, (Slice){model.text, HUGE_ITEM}, usual));
    assert_int_equal(deque_node_count(deque), 3);
    assert_true(deque_replace(deque, 5, item16, usual));
    assert_int_equal(deque_node_count(deque), 1);
    assert_in_range(deque_memory(deque, 0), 11 * 17, 512);
}

static void test_an_item_too_big_for_any_node_is_refused(UNUSED void **state) {
    Slice too_big = {model.text, UINT32_MAX};
    push_many(DEQUE_BACK, item16, 10);
    assert_false(deque_push(deque, DEQUE_FRONT, too_big, usual));
    assert_false(deque_insert(deque, 5, too_big, usual));
    assert_false(deque_replace(deque, 5, too_big, usual));
    assert_int_equal(deque_count(deque), 10);
    assert_int_equal(deque_node_count(deque), 1);
}

static void test_sparse_nodes_merge(UNUSED void **state) {
    for (DequeEnd end = DEQUE_FRONT; end <= DEQUE_BACK; end++) {
        for (int i = 0; i < 100; i++) {
            push_many(DEQUE_BACK, item16, ITEMS_A_NODE);
            push_many(DEQUE_BACK, SLICE("kept"), 1);
        }
        assert_null(deque_if_small(deque, usual));
        assert_int_equal(deque_remove_equal(deque, end, item16, SIZE_MAX, usual),
                         100 * ITEMS_A_NODE);
        assert_non_null(deque_if_small(deque, usual));
    }
}

static void test_inserts_at_one_place_do_not_scatter_nodes(UNUSED void **state) {
    push_many(DEQUE_BACK, item16, 2 * ITEMS_A_NODE);
    for (int i = 0; i < 10 * ITEMS_A_NODE; i++)
        assert_true(deque_insert(deque, 100, item16, usual));
    assert_in_range(deque_node_count(deque), 12, 24);
}

#define DEQUE_TEST(test) cmocka_unit_test_setup_teardown(test, start, stop)

int main(void) {
    const struct CMUnitTest tests[] = {
        DEQUE_TEST(test_random_changes_match_the_model),
        DEQUE_TEST(test_pushes_at_either_end_fill_their_nodes),
        DEQUE_TEST(test_work_at_an_end_seldom_moves_its_items),
        DEQUE_TEST(test_a_huge_item_has_a_node_of_its_own),
        DEQUE_TEST(test_an_item_too_big_for_any_node_is_refused),
        DEQUE_TEST(test_sparse_nodes_merge),
        DEQUE_TEST(test_inserts_at_one_place_do_not_scatter_nodes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
