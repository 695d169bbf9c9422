#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/memory.h"
#include "base/random.h"
#include "ds/packed.h"

enum { MOST_ITEMS = 60, MOST_ADDED = 4, LONGEST = 300 };

static char source[LONGEST + 8];
static Slice model[MOST_ITEMS + MOST_ADDED];
static size_t model_count;

/* Few lengths and starts, so that items repeat; some on each side of the long form. */
static Slice any_item(void) {
    static const size_t lengths[] = {0, 1, 7, 8, 16, 17, 254, 255, 256, LONGEST};
    return (Slice){source + random_below(3), lengths[random_below(COUNT_OF(lengths))]};
}

/* The block always has its exact size, so that ASan sees a write past it. */
static Packed *edit_at_random(Packed *packed) {
    size_t index = random_below(model_count + 1);
    size_t most_removed = random_below(50) ? 3 : MOST_ITEMS;
    size_t removed = random_below(MIN(model_count - index, most_removed) + 1);
    size_t added = model_count < MOST_ITEMS ? random_below(MOST_ADDED + 1) : 0;
    memmove(model + index + added, model + index + removed,
            (model_count - index - removed) * sizeof *model);
    for (size_t i = 0; i < added; i++) model[index + i] = any_item();
    model_count += added - removed;

    PackedEdit edit = {packed_seek(packed, index), removed, model + index, added};
    size_t size = packed_size_after(packed, &edit);
    packed = mem_realloc(packed, MAX(size, packed_size(packed)));
    packed_apply(packed, &edit);
    assert_int_equal(packed_size(packed), size);
    return mem_realloc(packed, size);
}

static void assert_walks_match(const Packed *packed) {
    assert_int_equal(packed->count, model_count);
    PackedCursor forward = packed_begin(), backward = packed_end(packed);
    for (size_t i = 0; i < model_count; i++) {
        assert_true(slice_equal(packed_next(packed, &forward), model[i]));
        assert_true(slice_equal(packed_previous(packed, &backward), model[model_count - 1 - i]));
    }
    assert_int_equal(forward.offset, packed->item_bytes);
    assert_int_equal(backward.offset, 0);
}

static void assert_find_matches(const Packed *packed) {
    Slice wanted = any_item();
    size_t stride = 1 + random_below(2), expected = random_below(model_count + 1);
    PackedCursor cursor = packed_seek(packed, expected);
    while (expected < model_count && !slice_equal(model[expected], wanted)) expected += stride;
    assert_int_equal(packed_find(packed, wanted, stride, &cursor), expected < model_count);
    assert_int_equal(cursor.index, MIN(expected, model_count));
    assert_int_equal(cursor.offset, packed_seek(packed, cursor.index).offset);
}

static void it_follows_a_model(UNUSED void **state) {
    random_seed(4);
    for (size_t i = 0; i < sizeof source; i++) source[i] = (char)random_next();
    Packed *packed = mem_alloc(sizeof *packed);
    packed_init(packed);
    for (int step = 0; step < 20000; step++) {
        packed = edit_at_random(packed);
        assert_walks_match(packed);
        assert_find_matches(packed);
    }
    mem_free(packed);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(it_follows_a_model)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
