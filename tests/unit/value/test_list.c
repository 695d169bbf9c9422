#include "../ds/list_model.h"
#include "value/list.h"
#include "value/thresholds.h"

static ObjectRef list;

static int new_list(UNUSED void **state) {
    list.object = list_new(SLICE("key"));
    return 0;
}

static int free_list(UNUSED void **state) {
    value_free(list.object);
    return 0;
}

#define assert_encoding(name) assert_string_equal(value_encoding_name(list.object), name)

static void edit_at_random(void) {
    Slice item = random_item();
    ListEnd end = random_end();
    size_t amount = random_amount(), index = random_below(MAX(model.count, 1));
    switch (model.count ? random_below(7) : 0) {
    case 1:
        assert_true(list_insert(&list, index, item));
        model_insert(index, item);
        break;
    case 2:
        assert_true(list_replace(&list, index, item));
        model.items[index] = item;
        break;
    case 3:
        list_drop(&list, end, amount);
        model_drop(end, amount);
        break;
    case 4:
        assert_int_equal(list_remove_equal(&list, end, item, amount),
                         model_remove_equal(end, item, amount));
        break;
    case 5:
        assert_true(list_rotate(&list, end));
        item = model.items[model_index(end, 0)];
        model_drop(end, 1);
        model_push(end == LIST_HEAD ? LIST_TAIL : LIST_HEAD, item);
        break;
    default: assert_true(list_push(&list, end, item)); model_push(end, item);
    }
}

static void check_next_item(Slice item, void *visited) {
    assert_true(slice_equal(item, model.items[(*(size_t *)visited)++]));
}

static void replace_with_copy(void) {
    Object *copy = value_copy(list.object, SLICE("copy"));
    value_free(list.object);
    list.object = copy;
}

static void test_random_edits_match_the_model_as_the_threshold_changes(UNUSED void **state) {
    static const int64_t sizes[] = {INT32_MIN, -5, -2, -1, 0, 1, 4, 32, INT32_MAX};
    size_t conversions = 0;
    model_start(7);
    for (int step = 0; step < 20000; step++) {
        if (step % 100 == 0) thresholds.list_size = sizes[random_below(COUNT_OF(sizes))];
        if (step % 70 == 0) replace_with_copy();
        if (step % 150 == 0 && model.count) {
            list_drop(&list, LIST_HEAD, model.count - 1);
            model_drop(LIST_HEAD, model.count - 1);
        }
        const char *encoding = value_encoding_name(list.object);
        edit_at_random();
        conversions += strcmp(encoding, value_encoding_name(list.object)) != 0;

        size_t visited = 0, skipped = random_below(model.count + 1);
        list_for_each(list.object, check_next_item, &visited);
        assert_int_equal(visited, model.count);
        if (skipped < model.count)
            assert_walk_matches(list_walk(list.object, random_end(), skipped), skipped);
    }
    assert_true(conversions > 100);
}

static void test_it_converts_past_the_count_and_back_at_half(UNUSED void **state) {
    thresholds.list_size = 8;
    for (int i = 0; i < 8; i++) assert_true(list_push(&list, LIST_TAIL, SLICE("item")));
    assert_true(list_rotate(&list, LIST_HEAD));
    assert_encoding("listpack");
    assert_true(list_push(&list, LIST_TAIL, SLICE("item")));
    assert_encoding("quicklist");
    list_drop(&list, LIST_HEAD, 4);
    assert_encoding("quicklist");
    list_drop(&list, LIST_HEAD, 1);
    assert_encoding("listpack");
}

static void test_it_converts_past_the_size_and_back_at_half(UNUSED void **state) {
    assert_true(list_push(&list, LIST_TAIL, SLICE("item")));
    for (int step = 0; step < 5; step++) {
        thresholds.list_size = -1 - step;
        size_t limit = (size_t)4096 << step;
        const struct {
            size_t len;
            const char *encoding;
        } stages[] = {{limit - 64, "listpack"},
                      {limit, "quicklist"},
                      {limit / 2, "quicklist"},
                      {limit / 2 - 64, "listpack"}};
        for (size_t i = 0; i < COUNT_OF(stages); i++) {
            assert_true(list_replace(&list, 0, (Slice){model.text, stages[i].len}));
            assert_encoding(stages[i].encoding);
        }
    }
}

#define LIST_TEST(test) cmocka_unit_test_setup_teardown(test, new_list, free_list)

int main(void) {
    const struct CMUnitTest tests[] = {
        LIST_TEST(test_random_edits_match_the_model_as_the_threshold_changes),
        LIST_TEST(test_it_converts_past_the_count_and_back_at_half),
        LIST_TEST(test_it_converts_past_the_size_and_back_at_half),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
