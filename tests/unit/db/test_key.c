#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/clock.h"
#include "base/memory.h"
#include "base/random.h"
#include "db/expiry.h"
#include "db/key.h"
#include "value/string.h"

enum { KEYS = 300, LONGEST = 600 };

static int64_t now_ms = INT64_C(1800000000000);

static int64_t fake_us(void) {
    return now_ms * 1000;
}

typedef struct Model {
    char name[LONGEST], bytes[LONGEST];
    size_t name_len, len;
    int64_t deadline;
    bool exists;
} Model;

static Model models[KEYS];

static bool is_live(const Model *model) {
    return model->exists && (model->deadline == NO_DEADLINE || model->deadline >= now_ms);
}

/* Opens the model's key, and checks that they agree. */
static void open_checked(Key *key, Model *model) {
    Slice name = {model->name, model->name_len};
    key_open(key, db_at(0), name, dict_hash(name), KEY_WRITE);
    model->exists = is_live(model);
    assert_int_equal(key->object != NULL, model->exists);
    if (!model->exists) return;
    assert_true(slice_equal(string_get(key->object), (Slice){model->bytes, model->len}));
    assert_int_equal(key_deadline(key), model->deadline);
}

/* Both narrow and wide objects come of these. */
static int64_t any_deadline(void) {
    const int64_t choices[] = {NO_DEADLINE, now_ms + (int64_t)random_below(500), INT64_MAX,
                               now_ms * 2 + (int64_t)random_below(500)};
    return choices[random_below(COUNT_OF(choices))];
}

static Slice any_bytes(Model *model) {
    model->len = random_below(random_below(2) ? 40 : LONGEST);
    memset(model->bytes, (int)random_below(256), model->len);
    return (Slice){model->bytes, model->len};
}

static void move_to_another(Key *key, Model *model) {
    Model *other = &models[random_below(KEYS)];
    if (other == model) return;
    Key target;
    open_checked(&target, other);
    key_move(key, &target);
    memcpy(other->bytes, model->bytes, LONGEST);
    other->len = model->len;
    other->deadline = model->deadline;
    other->exists = true;
    model->exists = false;
}

static void change_one(Model *model) {
    Key key;
    open_checked(&key, model);
    switch (model->exists ? random_below(6) : 0) {
    case 0:
        model->deadline = any_deadline();
        assert_true(key_store_string(&key, any_bytes(model), model->deadline));
        model->exists = true;
        break;
    case 1: assert_true(string_set(&key.ref, any_bytes(model))); break;
    case 2: {
        size_t len = model->len + random_below(LONGEST - model->len);
        memset(model->bytes + model->len, 0, len - model->len);
        assert_non_null(string_resize(&key.ref, model->len = len));
        break;
    }
    case 3: key_set_deadline(&key, model->deadline = any_deadline()); break;
    case 4: move_to_another(&key, model); break;
    default: key_delete(&key); model->exists = false;
    }
}

static void assert_sweep_leaves_the_live_keys(void) {
    assert_false(expiry_sweep(INT64_MAX));
    size_t live = 0, timed = 0;
    for (const Model *model = models; model < models + KEYS; model++) {
        live += is_live(model);
        timed += is_live(model) && model->deadline != NO_DEADLINE;
    }
    assert_int_equal(db_size(db_at(0)), live);
    assert_int_equal(db_deadline_count(db_at(0)), timed);
}

static void keys_follow_a_model(UNUSED void **state) {
    static const ClockSource source = {fake_us, fake_us};
    clock_set_source(&source);
    random_seed(3);
    databases_create(2);
    for (size_t i = 0; i < KEYS; i++) {
        memcpy(models[i].name, &i, sizeof i);
        models[i].name_len = sizeof i + random_below(i % 4 ? 20 : 400);
    }
    for (int step = 0; step < 200000; step++) {
        change_one(&models[random_below(KEYS)]);
        now_ms += (int64_t)random_below(2);
        clock_refresh();
        if (step % 200 == 0) assert_sweep_leaves_the_live_keys();
    }
    assert_true(db_counters.expired_keys > 1000);
    databases_free();
}

static void a_small_key_with_a_deadline_takes_48_bytes(UNUSED void **state) {
    Object *string = string_new(SLICE("key:000000000001"), SLICE("value:0000000001"), now_ms);
    assert_int_equal(value_memory(string, 0), 48);
    value_free(string);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(keys_follow_a_model),
        cmocka_unit_test(a_small_key_with_a_deadline_takes_48_bytes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
