#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/random.h"
#include "value/compact.h"
#include "value/sample.h"

/* Each structure holds the same items: the one-byte strings 0 to POPULATION - 1. */
enum { POPULATION = 40 };

static char items[POPULATION];
static ObjectRef pairs;
static Dict *dict;

typedef struct Tally {
    size_t picks, stop_after;
    size_t of_item[POPULATION];
} Tally;

static bool count_rank(size_t rank, void *context) {
    Tally *tally = context;
    assert_true(rank < POPULATION);
    tally->of_item[rank]++;
    return ++tally->picks != tally->stop_after;
}

static bool count_entry(void *entry, void *tally) {
    return count_rank(*(unsigned char *)entry, tally);
}

static bool count_group(const Packed *packed, PackedCursor at, void *tally) {
    return count_entry((char *)packed_next(packed, &at).data, tally);
}

static void from_ranks(Sample sample, Tally *tally) {
    sample_ranks(POPULATION, sample, count_rank, tally);
}

static void from_packed(Sample sample, Tally *tally) {
    sample_packed(compact_items(pairs.object), 2, sample, count_group, tally);
}

static void from_dict(Sample sample, Tally *tally) {
    sample_dict(dict, sample, count_entry, tally);
}

typedef void (*Sampler)(Sample sample, Tally *tally);
static const Sampler samplers[] = {from_ranks, from_packed, from_dict};

/* On both sides of each change of method. */
static const Sample samples[] = {{1, false}, {5, false}, {6, false}, {39, false},
                                 {1, true},  {4, true},  {100, true}};

static void distinct_picks_never_repeat(UNUSED void **state) {
    for (size_t i = 0; i < COUNT_OF(samplers); i++) {
        for (size_t round = 0; round < 50 * POPULATION; round++) {
            Tally tally = {0};
            size_t count = round % (POPULATION + 3);
            samplers[i]((Sample){.count = count}, &tally);
            assert_int_equal(tally.picks, MIN(count, POPULATION));
            for (size_t item = 0; item < POPULATION; item++) assert_true(tally.of_item[item] <= 1);
        }
    }
}

/* The margin is over five standard deviations. */
static void every_item_is_equally_likely(UNUSED void **state) {
    enum { EXPECTED = 1000, MARGIN = 170 };
    for (size_t i = 0; i < COUNT_OF(samplers); i++) {
        for (size_t j = 0; j < COUNT_OF(samples); j++) {
            Tally tally = {0};
            size_t rounds = EXPECTED * POPULATION / samples[j].count;
            for (size_t round = 0; round < rounds; round++) samplers[i](samples[j], &tally);
            assert_int_equal(tally.picks, rounds * samples[j].count);
            for (size_t item = 0; item < POPULATION; item++)
                assert_in_range(tally.of_item[item], EXPECTED - MARGIN, EXPECTED + MARGIN);
        }
    }
}

static void a_visitor_can_stop_the_picks(UNUSED void **state) {
    for (size_t i = 0; i < COUNT_OF(samplers); i++) {
        for (size_t j = 0; j < COUNT_OF(samples); j++) {
            Tally tally = {.stop_after = 1};
            samplers[i](samples[j], &tally);
            assert_int_equal(tally.picks, 1);
        }
    }
}

static bool count_any(UNUSED size_t rank, void *picks) {
    return ++*(size_t *)picks;
}

static void a_huge_population_is_not_walked_and_an_empty_one_gives_nothing(UNUSED void **state) {
    size_t picks = 0;
    sample_ranks(SIZE_MAX / 2, (Sample){.count = 1000}, count_any, &picks);
    sample_ranks(0, ONE_PICK, count_any, &picks);
    assert_int_equal(picks, 1000);
}

static Slice item_at(const void *entry) {
    return (Slice){entry, 1};
}

static int build(UNUSED void **state) {
    random_seed(1);
    pairs.object = compact_new(TYPE_HASH, SLICE("pairs"));
    dict = dict_new(item_at);
    for (size_t i = 0; i < POPULATION; i++) {
        items[i] = (char)i;
        Slice pair[] = {item_at(&items[i]), SLICE("never picked")};
        compact_edit(&pairs, &(PackedEdit){.at = packed_begin(), .items = pair, .item_count = 2});
        dict_add(dict, &items[i], dict_hash(pair[0]));
    }
    return 0;
}

static int destroy(UNUSED void **state) {
    object_free(pairs.object);
    dict_free(dict, NULL);
    return 0;
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(distinct_picks_never_repeat),
        cmocka_unit_test(every_item_is_equally_likely),
        cmocka_unit_test(a_visitor_can_stop_the_picks),
        cmocka_unit_test(a_huge_population_is_not_walked_and_an_empty_one_gives_nothing),
    };
    return cmocka_run_group_tests(tests, build, destroy);
}
