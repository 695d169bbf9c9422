#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/memory.h"
#include "base/random.h"
#include "value/compact.h"
#include "value/hash.h"
#include "value/thresholds.h"

/* Field number n is the first n bytes of `source`, so a field's length names it. */
enum { FIELDS = 300, MOST_AT_ONCE = 40, LONGEST_VALUE = 5000 };

static char source[LONGEST_VALUE + 8];

typedef struct Model {
    Slice values[FIELDS]; /* no data for an absent field */
    size_t count;
} Model;

static Model model;

static Slice any_field(void) {
    return (Slice){source, random_below(FIELDS)};
}

static Slice any_value(void) {
    static const size_t lengths[] = {0, 1, 16, 16, 16, 17, 254, 255, 256};
    size_t len = random_below(100) ? lengths[random_below(COUNT_OF(lengths))] : LONGEST_VALUE;
    return (Slice){source + random_below(8), len};
}

/* These two return whether the count has changed. */
static bool model_set(Slice field, Slice value) {
    bool added = !model.values[field.len].data;
    model.values[field.len] = value;
    model.count += added;
    return added;
}

static bool model_remove(Slice field) {
    bool removed = model.values[field.len].data;
    model.values[field.len].data = NULL;
    model.count -= removed;
    return removed;
}

static void check_value(Slice field, const Slice *value) {
    assert_int_equal(value != NULL, model.values[field.len].data != NULL);
    if (value) assert_true(slice_equal(*value, model.values[field.len]));
}

static void check_next_value(const Slice *value, void *context) {
    const Slice **field = context;
    check_value(*(*field)++, value);
}

static void cross_off(Slice field, Slice value, void *context) {
    Model *unseen = context;
    assert_true(slice_equal(field, (Slice){source, field.len}));
    check_value(field, &value);
    assert_non_null(unseen->values[field.len].data);
    unseen->values[field.len].data = NULL;
    unseen->count--;
}

static bool cross_off_pick(Slice field, Slice value, void *unseen) {
    cross_off(field, value, unseen);
    return true;
}

static void check_walks(const Object *hash) {
    Model unseen = model;
    hash_for_each(hash, cross_off, &unseen);
    assert_int_equal(unseen.count, 0);

    unseen = model;
    uint64_t cursor = 0;
    do cursor = hash_scan(hash, cursor, cross_off, &unseen);
    while (cursor);
    assert_int_equal(unseen.count, 0);

    unseen = model;
    size_t wanted = random_below(FIELDS) >> random_below(6);
    hash_sample(hash, (Sample){.count = wanted}, cross_off_pick, &unseen);
    assert_int_equal(model.count - unseen.count, MIN(wanted, model.count));
}

static void set_some(ObjectRef *ref) {
    Slice pairs[2 * MOST_AT_ONCE];
    size_t count = 1 + (random_below(MOST_AT_ONCE) >> random_below(6)), expected = 0, added;
    for (size_t i = 0; i < count; i++) {
        pairs[2 * i] = any_field();
        pairs[2 * i + 1] = any_value();
        expected += model_set(pairs[2 * i], pairs[2 * i + 1]);
    }
    assert_true(hash_set_many(ref, pairs, count, &added));
    assert_int_equal(added, expected);

    Slice field = any_field(), value = any_value();
    assert_int_equal(hash_set(ref, field, value),
                     model_set(field, value) ? HASH_ADDED : HASH_REPLACED);
}

static void get_and_remove_some(ObjectRef *ref) {
    Slice fields[MOST_AT_ONCE], value;
    size_t count = 1 + random_below(MOST_AT_ONCE), expected = 0;
    for (size_t i = 0; i < count; i++) fields[i] = any_field();

    const Slice *next = fields;
    hash_get_many(ref->object, fields, count, check_next_value, &next);
    assert_ptr_equal(next, fields + count);
    check_value(fields[0], hash_get(ref->object, fields[0], &value) ? &value : NULL);

    for (size_t i = 0; i < count; i++) expected += model_remove(fields[i]);
    assert_int_equal(hash_remove_many(ref, fields, count), expected);
}

static void replace_with_copy(ObjectRef *ref) {
    Object *twin = value_copy(ref->object, SLICE("twin"));
    assert_string_equal(value_encoding_name(twin), value_encoding_name(ref->object));
    value_free(ref->object);
    ref->object = twin;
}

/* The hash fills and drains by turns, so that its dict grows and shrinks. */
static void follow_model(PackedThresholds limits, const char *final_encoding) {
    enum { STEPS = 1500, TURN = 250 };
    thresholds.hash = limits;
    random_seed(limits.entries);
    for (size_t i = 0; i < sizeof source; i++) source[i] = (char)random_next();
    model = (Model){0};
    ObjectRef ref = {.object = hash_new(SLICE("key"))};
    for (int step = 0; step < STEPS; step++) {
        bool filling = step / TURN % 2 == 0;
        if (random_below(20) < (filling ? 18 : 1)) set_some(&ref);
        else get_and_remove_some(&ref);
        if (random_below(200) == 0) replace_with_copy(&ref);
        assert_int_equal(hash_count(ref.object), model.count);
        if (step % 8 == 0) check_walks(ref.object);
    }
    assert_string_equal(value_encoding_name(ref.object), final_encoding);
    value_free(ref.object);
}

static void a_compact_hash_follows_the_model(UNUSED void **state) {
    follow_model((PackedThresholds){FIELDS, LONGEST_VALUE}, "listpack");
}

static void a_table_follows_the_model(UNUSED void **state) {
    follow_model((PackedThresholds){0, 0}, "hashtable");
}

static void a_hash_follows_the_model_through_its_conversion(UNUSED void **state) {
    follow_model((PackedThresholds){100, LONGEST_VALUE}, "hashtable");
    follow_model((PackedThresholds){FIELDS + 1, FIELDS}, "hashtable");
}

static void set_numbered(ObjectRef *ref, uint64_t number, size_t value_len) {
    uint64_t field[2] = {number};
    assert_int_equal(
        hash_set(ref, (Slice){(char *)field, sizeof field}, (Slice){source, value_len}),
        HASH_ADDED);
}

static void a_compact_hash_has_a_size_limit_of_its_own(UNUSED void **state) {
    thresholds.hash = (PackedThresholds){SIZE_MAX, SIZE_MAX};
    ObjectRef ref = {.object = hash_new(SLICE("key"))};
    for (uint64_t i = 0; !value_dict(ref.object); i++) {
        assert_true(object_payload_len(ref.object) <= COMPACT_MOST_BYTES);
        set_numbered(&ref, i, LONGEST_VALUE);
    }
    assert_true(hash_count(ref.object) > COMPACT_MOST_BYTES / LONGEST_VALUE * 9 / 10);
    value_free(ref.object);
}

static void a_reserved_hash_fills_without_a_resize_at_48_bytes_a_pair(UNUSED void **state) {
    enum { COUNT = 1000 };
    thresholds.hash = (PackedThresholds){128, 64};
    ObjectRef ref = {.object = hash_new(SLICE("key"))};
    hash_reserve(&ref, 128);
    assert_null(value_dict(ref.object));
    hash_reserve(&ref, COUNT);
    uint64_t grows = dict_counters.grows;
    for (uint64_t i = 0; i < COUNT; i++) set_numbered(&ref, i, 16);
    assert_int_equal(dict_counters.grows, grows);

    size_t entries = hash_class.memory(ref.object, 0) - dict_memory(value_dict(ref.object));
    assert_in_range(entries, 32 * COUNT, 48 * COUNT);
    assert_int_equal(value_memory(ref.object, 5), value_memory(ref.object, 0));
    value_free(ref.object);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_compact_hash_follows_the_model),
        cmocka_unit_test(a_table_follows_the_model),
        cmocka_unit_test(a_hash_follows_the_model_through_its_conversion),
        cmocka_unit_test(a_compact_hash_has_a_size_limit_of_its_own),
        cmocka_unit_test(a_reserved_hash_fills_without_a_resize_at_48_bytes_a_pair),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
