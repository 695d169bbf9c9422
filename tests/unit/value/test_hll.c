#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/random.h"
#include "value/hll.h"
#include "value/string.h"
#include "value/thresholds.h"

enum { HEADER_LEN = 16 };

static void add_random(ObjectRef *hll, size_t count) {
    for (size_t i = 0; i < count; i++) {
        uint64_t element = random_next();
        hll_add(hll, &(Slice){(char *)&element, sizeof element}, 1);
    }
}

static void sparse_and_dense_hold_the_same_registers(void **state UNUSED) {
    HllRegisters registers[2] = {0};
    for (size_t sparse = 0; sparse < 2; sparse++) {
        thresholds.hll_sparse_bytes = sparse ? SIZE_MAX : 0;
        random_seed(1);
        ObjectRef hll = {hll_new(SLICE("k"))};
        add_random(&hll, 8000);
        assert_true(hll_is_sound(hll.object));
        assert_in_range(hll_refresh_count(&hll), 7800, 8200);
        hll_merge_into(hll.object, &registers[sparse]);
        assert_int_equal(registers[sparse].any_dense, !sparse);
        value_free(hll.object);
    }
    assert_memory_equal(registers[0].values, registers[1].values, HLL_REGISTERS);
}

static void a_high_register_makes_it_dense(void **state UNUSED) {
    thresholds.hll_sparse_bytes = 3000;
    ObjectRef hll = {hll_new(SLICE("k"))};
    HllRegisters wanted = {.values = {[0] = 32, [HLL_REGISTERS - 1] = 33}}, stored = {0};
    hll_store_union(&hll, &wanted);
    hll_merge_into(hll.object, &stored);
    assert_true(stored.any_dense);
    assert_memory_equal(stored.values, wanted.values, HLL_REGISTERS);
    value_free(hll.object);
}

static bool covers_all_registers(Slice opcodes) {
    size_t covered = 0;
    for (size_t i = 0; i < opcodes.len; i++) {
        size_t opcode = (uint8_t)opcodes.data[i];
        if (opcode >= 0x80) covered += opcode % 4 + 1;
        else if (opcode < 0x40) covered += opcode + 1;
        else if (++i < opcodes.len) covered += opcode % 0x40 * 256 + (uint8_t)opcodes.data[i] + 1;
        else return false;
    }
    return covered == HLL_REGISTERS;
}

static void damage_is_found_or_harmless(void **state UNUSED) {
    thresholds.hll_sparse_bytes = 3000;
    size_t harmless = 0;
    for (int round = 0; round < 1000; round++) {
        ObjectRef hll = {hll_new(SLICE("k"))};
        add_random(&hll, random_below(1U << random_below(10)));
        size_t len = string_get(hll.object).len + (random_below(4) ? 0 : random_below(3) - 1);
        char *byte = string_resize(&hll, len) + HEADER_LEN + random_below(len - HEADER_LEN);
        *byte = (char)(*byte ^ 1 << random_below(8));

        bool sound = covers_all_registers(slice_skip(string_get(hll.object), HEADER_LEN));
        assert_int_equal(hll_is_sound(hll.object), sound);
        if (sound) {
            add_random(&hll, 20);
            assert_true(hll_is_sound(hll.object));
            assert_in_range(hll_refresh_count(&hll), 15, 600);
            harmless++;
        }
        value_free(hll.object);
    }
    assert_in_range(harmless, 50, 500);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sparse_and_dense_hold_the_same_registers),
        cmocka_unit_test(a_high_register_makes_it_dense),
        cmocka_unit_test(damage_is_found_or_harmless),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
