#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/memory.h"
#include "base/random.h"
#include "ds/intset.h"

/* In ascending order, around every change of width. */
static const int64_t values[] = {
    INT64_MIN,
    INT64_MIN + 1,
    INT32_MIN - 1LL,
    INT32_MIN,
    INT16_MIN - 1,
    INT16_MIN,
    -256,
    -1,
    0,
    1,
    255,
    256,
    INT16_MAX,
    INT16_MAX + 1,
    INT32_MAX,
    INT32_MAX + 1LL,
    INT64_MAX - 1,
    INT64_MAX,
};

/* Every block has its exact size, so that the sanitizer sees a stray access. */
static IntSet *new_set(void) {
    IntSet *set = mem_alloc(sizeof *set);
    intset_init(set);
    return set;
}

static IntSet *toggle(IntSet *set, int64_t value) {
    size_t index, grown = intset_size_with(set, value);
    if (intset_find(set, value, &index)) {
        intset_remove(set, index);
        return mem_realloc(set, intset_size(set));
    }
    set = mem_realloc(set, grown);
    intset_insert(set, index, value);
    assert_int_equal(intset_size(set), grown);
    return set;
}

static void assert_matches(const IntSet *set, const bool *present) {
    size_t rank = 0, index;
    for (size_t i = 0; i < COUNT_OF(values); i++) {
        assert_int_equal(intset_find(set, values[i], &index), present[i]);
        assert_int_equal(index, rank);
        if (present[i]) assert_int_equal(intset_at(set, rank++), values[i]);
    }
    assert_int_equal(set->count, rank);
}

static void random_changes_match_a_model(UNUSED void **state) {
    for (uint64_t seed = 1; seed <= 300; seed++) {
        random_seed(seed);
        IntSet *set = new_set();
        bool present[COUNT_OF(values)] = {0};
        for (size_t step = 0; step < 80; step++) {
            /* The choice spreads from the middle, so that a set is well filled when it widens. */
            size_t reach = MIN(1 + step / 6, COUNT_OF(values) / 2);
            size_t pick = COUNT_OF(values) / 2 - reach + random_below(2 * reach);
            set = toggle(set, values[pick]);
            present[pick] = !present[pick];
            assert_matches(set, present);
        }
        mem_free(set);
    }
}

static void a_value_takes_the_least_width(UNUSED void **state) {
    static const struct {
        int64_t value;
        size_t width;
    } cases[] = {{INT16_MIN, 2}, {INT16_MAX, 2}, {INT16_MIN - 1, 4},   {INT16_MAX + 1, 4},
                 {INT32_MIN, 4}, {INT32_MAX, 4}, {INT32_MIN - 1LL, 8}, {INT32_MAX + 1LL, 8}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        IntSet *set = toggle(toggle(new_set(), 7), cases[i].value);
        assert_int_equal(intset_size(set), sizeof *set + 2 * cases[i].width);
        mem_free(set);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_changes_match_a_model),
        cmocka_unit_test(a_value_takes_the_least_width),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
