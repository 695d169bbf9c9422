#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/number.h"
#include "base/random.h"
#include "value/set_algebra.h"
#include "value/set_entry.h"
#include "value/thresholds.h"

/* Members have ids: integers of every width come first, then short texts, then ever longer ones. */
enum { INT_IDS = 40, SHORT_IDS = 80, IDS = 400, LONGEST = 5000 };

typedef struct Model {
    bool has[IDS];
} Model;

static Slice member_of(size_t id) {
    static char text[LONGEST];
    if (id < INT_IDS) return format_int((id % 2 ? -1 : 1) * (INT64_C(1) << id), text);
    size_t len = id < SHORT_IDS ? 4 : id == IDS - 1 ? LONGEST : id - SHORT_IDS + 4;
    memset(text, 0, len);
    format_int((int64_t)id, text);
    return (Slice){text, len};
}

static size_t id_of(Slice member) {
    int64_t number;
    if (parse_int(member, &number)) return (size_t)__builtin_ctzll((uint64_t)number);
    assert_true(parse_int(slice_of(member.data), &number));
    assert_true(slice_equal(member, member_of((size_t)number)));
    return (size_t)number;
}

static void mark_once(Slice member, void *context) {
    bool *seen = &((Model *)context)->has[id_of(member)];
    assert_false(*seen);
    *seen = true;
}

static void unmark(Slice member, void *context) {
    bool *present = &((Model *)context)->has[id_of(member)];
    assert_true(*present);
    *present = false;
}

static bool unmark_pick(Slice member, void *model) {
    unmark(member, model);
    return true;
}

static size_t model_count(const Model *model) {
    size_t count = 0;
    for (size_t id = 0; id < IDS; id++) count += model->has[id];
    return count;
}

static void assert_matches(const Object *set, const Model *model) {
    Model walked = {0}, scanned = {0}, unsampled = *model;
    set_for_each(set, mark_once, &walked);
    assert_memory_equal(&walked, model, sizeof *model);
    for (uint64_t cursor = 0; (cursor = set_scan(set, cursor, mark_once, &scanned));) continue;
    assert_memory_equal(&scanned, model, sizeof *model);
    assert_int_equal(set_count(set), model_count(model));

    Sample sample = {.count = random_below(set_count(set) + 1)};
    set_sample(set, sample, unmark_pick, &unsampled);
    assert_int_equal(model_count(&unsampled), set_count(set) - sample.count);
}

static void change_at_random(ObjectRef *ref, Model *model, size_t id_range) {
    size_t id = random_below(id_range), added;
    Slice member = member_of(id);
    assert_int_equal(set_contains(ref->object, member), model->has[id]);
    assert_int_equal(set_find(ref->object, member), model->has[id]);
    uint64_t choice = random_below(10);
    if (choice < 7) {
        assert_true(set_add_many(ref, &member, 1, &added));
        assert_int_equal(added, !model->has[id]);
        model->has[id] = true;
    } else if (choice < 9) {
        assert_int_equal(set_remove(ref, member), model->has[id]);
        model->has[id] = false;
    } else if (set_count(ref->object)) {
        set_pop(ref, unmark, model);
    }
}

static size_t random_id_range(void) {
    static const size_t ranges[] = {INT_IDS, SHORT_IDS, IDS};
    return ranges[random_below(COUNT_OF(ranges))];
}

static void start_round(uint64_t seed) {
    random_seed(seed);
    thresholds.intset_entries = random_below(60);
    thresholds.set = (PackedThresholds){random_below(100), random_below(400)};
}

static void random_changes_match_a_model(UNUSED void **state) {
    for (uint64_t seed = 1; seed <= 100; seed++) {
        start_round(seed);
        ObjectRef ref = {set_new(SLICE("key")), NULL};
        Model model = {0};
        for (size_t phase = 0; phase < 8; phase++) {
            size_t id_range = phase < 2 ? INT_IDS : random_id_range();
            for (size_t i = random_below(100); i > 0; i--) change_at_random(&ref, &model, id_range);
            assert_matches(ref.object, &model);
        }
        Object *copy = value_copy(ref.object, SLICE("copy"));
        assert_string_equal(value_encoding_name(copy), value_encoding_name(ref.object));
        value_free(ref.object);
        assert_matches(copy, &model);
        value_free(copy);
    }
}

static void assert_result(Object *result, const Model *model) {
    assert_matches(result, model);
    value_free(result);
}

static void algebra_matches_a_model(UNUSED void **state) {
    enum { MOST_SETS = 6 };
    for (uint64_t seed = 1; seed <= 150; seed++) {
        start_round(seed);
        const Object *sets[MOST_SETS];
        size_t count = 1 + random_below(MOST_SETS);
        Model in_all, in_any, in_first_only;
        for (size_t i = 0; i < count; i++) {
            ObjectRef ref = {random_below(10) ? set_new(SLICE("key")) : NULL, NULL};
            Model model = {0};
            size_t id_range = random_id_range(), steps = random_below(i ? 60 : 200);
            while (ref.object && steps--) change_at_random(&ref, &model, id_range);
            sets[i] = ref.object;
            if (i == 0) in_all = in_any = in_first_only = model;
            for (size_t id = 0; i > 0 && id < IDS; id++) {
                in_all.has[id] &= model.has[id];
                in_any.has[id] |= model.has[id];
                in_first_only.has[id] &= !model.has[id];
            }
        }
        assert_result(sets_build(sets_subtract, sets, count, SLICE("")), &in_first_only);
        assert_result(sets_build_union(sets, count, SLICE("")), &in_any);
        assert_result(sets_build(sets_intersect, sets, count, SLICE("")), &in_all);
        assert_int_equal(sets_count_common(sets, count, SIZE_MAX), model_count(&in_all));
        assert_int_equal(sets_count_common(sets, count, 3), MIN(model_count(&in_all), 3));
        for (size_t i = 0; i < count; i++)
            if (sets[i]) value_free((Object *)sets[i]);
    }
}

static void an_entry_keeps_every_length(UNUSED void **state) {
    char bytes[600];
    for (size_t i = 0; i < sizeof bytes; i++) bytes[i] = (char)(i * 7);
    for (size_t len = 0; len <= sizeof bytes; len++) {
        void *entry = set_entry_new((Slice){bytes, len});
        assert_true(slice_equal(set_entry_member(entry), (Slice){bytes, len}));
        if (len == 16 || len == 32 || len == 64) assert_int_equal(set_entry_memory(entry), len);
        set_entry_free(entry);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_changes_match_a_model),
        cmocka_unit_test(algebra_matches_a_model),
        cmocka_unit_test(an_entry_keeps_every_length),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
