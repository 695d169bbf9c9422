#include "dict_fixture.h"

#include "ds/dict_line.h"

typedef struct Model {
    size_t keys, count;
    uint64_t cursor;
    size_t scans_through_resizes;
    bool scan_met_resize;
} Model;

static void scan_step(Model *model) {
    if (model->cursor == 0) {
        for (size_t id = 0; id < model->keys; id++) entries[id].owed = entries[id].present;
        model->scan_met_resize = false;
    }
    model->scan_met_resize |= dict_is_rehashing(dict);
    model->cursor = dict_scan(dict, model->cursor, count_visit, NULL);
    assert_true(model->cursor < (uint64_t)1 << 53);
    if (model->cursor != 0) return;
    for (size_t id = 0; id < model->keys; id++) {
        assert_in_range(entries[id].visits, entries[id].owed, 1);
        entries[id].visits = 0;
    }
    model->scans_through_resizes += model->scan_met_resize;
}

static void random_step(Model *model, size_t goal) {
    size_t id = random_below(model->keys);
    bool against_the_trend = random_below(8) == 0;
    bool adding = (model->count < goal) != against_the_trend;
    if (adding && model->count < model->keys) {
        while (entries[id].present) id = random_below(model->keys);
        add(id);
        model->count++;
    } else if (model->count) {
        drop(((Entry *)dict_random(dict))->key);
        model->count--;
    }
    assert_int_equal(dict_count(dict), model->count);

    id = random_below(model->keys);
    assert_ptr_equal(dict_peek(dict, key_at(id), hash_of(id)), expected(id));
    if (random_below(4) == 0) find(id);
    if (!entries[id].present && random_below(8) == 0) drop(id);
    if (random_below(16) == 0) scan_step(model);
    if (random_below(2000) == 0) {
        dict_resize_if_due(dict);
        dict_rehash(dict, 100);
    }
}

/* The count swings between random goals of every magnitude, with resizes often suppressed. */
static void run_model(size_t keys, int swings) {
    Model model = {.keys = keys};
    for (int swing = 0; swing < swings; swing++) {
        size_t goal = random_below(keys * 3 / 4) >> (swing % 2 ? random_below(12) : 0);
        dict_suppress_resizes(random_below(3) == 0);
        while (model.count != goal) random_step(&model, goal);
    }
    assert_true(model.scans_through_resizes > 5);
    assert_true(dict_counters.forced_grows > 0 && dict_counters.shrinks > 5);
    for (size_t id = 0; id < keys; id++) find(id);
}

static void small_dicts_match_a_model(UNUSED void **state) {
    run_model(600, 300);
}

static void big_dicts_match_a_model(UNUSED void **state) {
    run_model(12000, 50);
}

static void replace_reads_no_entry_and_keeps_flag_bits(UNUSED void **state) {
    add_range(0, 1030);
    assert_true(dict_is_rehashing(dict));
    key_reads = 0;
    for (size_t id = 0; id < 1030; id++) {
        void *flagged = (void *)(((uintptr_t)1 << 48) - 1 - id * 16);
        dict_replace(dict, &entries[id], flagged, hash_of(id));
        dict_replace(dict, flagged, &entries[id + 2000], hash_of(id));
        entries[id + 2000].key = (uint32_t)id;
    }
    assert_int_equal(key_reads, 0);
    for (size_t id = 0; id < 1030; id++)
        assert_ptr_equal(dict_find(dict, key_at(id), hash_of(id)), &entries[id + 2000]);
}

static void prefetching_finds_entries_without_reading_them(UNUSED void **state) {
    enum { COUNT = 4300 };
    add_range(0, COUNT);
    assert_true(dict_is_rehashing(dict));
    key_reads = 0;
    size_t right = 0, second_calls = 0;
    for (size_t id = 0; id < COUNT; id++) {
        bool again = false;
        dict_prefetch_bucket(dict, hash_of(id));
        void *entry = dict_prefetch_entry(dict, hash_of(id), &again);
        if (again) {
            assert_null(entry);
            entry = dict_prefetch_entry(dict, hash_of(id), &again);
            second_calls++;
        }
        assert_false(again);
        right += entry == &entries[id];
    }
    assert_in_range(right, COUNT * 99 / 100, COUNT);
    assert_in_range(second_calls, 1, COUNT / 4);
    assert_int_equal(key_reads, 0);
}

static void a_miss_rarely_reads_an_entry(UNUSED void **state) {
    add_range(0, 10000);
    settle();
    key_reads = 0;
    for (size_t id = 10000; id < 20000; id++) find(id);
    assert_in_range(key_reads, 0, 50);
}

static void removals_give_overflow_lines_back(UNUSED void **state) {
    size_t when_empty = dict_memory(dict);
    dict_suppress_resizes(true);
    add_range(0, 160);
    assert_true(dict_memory(dict) >= when_empty + 16 * sizeof(Line));
    drop_range(8, 160);
    assert_int_equal(dict_memory(dict), when_empty);
}

static void count_free(void *entry) {
    count_visit(entry, NULL);
}

static void free_passes_each_entry_once(UNUSED void **state) {
    add_range(0, 4300);
    assert_true(dict_is_rehashing(dict));
    dict_free(dict, count_free);
    check_visited_once(4300);
    dict = dict_new(key_of);
}

static void both_tag_comparisons_agree_with_a_loop(UNUSED void **state) {
    const uint16_t tags[] = {TAG_EMPTY, TAG_LINK, 0x8000, 0x8001, 0x8100, 0xfffe, 0xffff};
    for (int round = 0; round < 20000; round++) {
        Line line = {0};
        uint16_t wanted = tags[random_below(COUNT_OF(tags))];
        SlotSet slots = 0;
        for (unsigned slot = 0; slot < LINE_SLOTS; slot++) {
            line.tags[slot] = tags[random_below(COUNT_OF(tags))];
            if (line.tags[slot] == wanted) slots |= 1U << slot;
        }
        assert_int_equal(line_matching(&line, wanted), slots);
        assert_int_equal(line_matching_portable(&line, wanted), slots);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(small_dicts_match_a_model),
        TEST(big_dicts_match_a_model),
        TEST(replace_reads_no_entry_and_keeps_flag_bits),
        TEST(prefetching_finds_entries_without_reading_them),
        TEST(a_miss_rarely_reads_an_entry),
        TEST(removals_give_overflow_lines_back),
        TEST(free_passes_each_entry_once),
        TEST(both_tag_comparisons_agree_with_a_loop),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
