/* A client can store any bytes as a HyperLogLog. They are refused, or they take additions and merge
 * as the same registers do in the other encoding. */
#include "support/input.h"
#include "value/hll.h"
#include "value/string.h"
#include "value/thresholds.h"

enum { HEADER_LEN = 16, DENSE_LEN = HEADER_LEN + HLL_REGISTERS * 6 / 8, MOST_ELEMENTS = 16 };

static HllRegisters registers_of(const Object *hll) {
    HllRegisters registers = {0};
    CHECK(hll_has_header(hll) && hll_is_sound(hll));
    hll_merge_into(hll, &registers);
    return registers;
}

static void check_against_dense(ObjectRef *hll, Slice elements) {
    HllRegisters registers = registers_of(hll->object);
    ObjectRef dense = {hll_new(SLICE("dense"))};
    registers.any_dense = true;
    hll_store_union(&dense, &registers);

    while (elements.len) {
        Slice element = take_bytes(&elements, 2);
        CHECK(hll_add(hll, &element, 1) == hll_add(&dense, &element, 1));
    }
    registers = registers_of(hll->object);
    HllRegisters expected = registers_of(dense.object);
    CHECK(memcmp(registers.values, expected.values, HLL_REGISTERS) == 0);
    int64_t count = hll_refresh_count(hll);
    CHECK(count >= 0 && count == hll_estimate(&expected));

    hll_store_union(hll, &registers);
    CHECK(memcmp(registers_of(hll->object).values, expected.values, HLL_REGISTERS) == 0);
    value_free(dense.object);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Slice input = {(const char *)data, size};
    thresholds.hll_sparse_bytes = 8 * take_below(&input, 256);
    Slice elements = take_bytes(&input, 2 * take_below(&input, MOST_ELEMENTS));

    /* A dense one has one valid length, so its registers are repeated up to that. */
    Buffer bytes = {0};
    buffer_append(&bytes, input);
    if (input.len > HEADER_LEN && input.data[4] == 0 && size % 8) {
        while (bytes.len < DENSE_LEN) buffer_append(&bytes, slice_skip(input, HEADER_LEN));
        bytes.len = DENSE_LEN;
    }
    ObjectRef hll = {string_new(SLICE("k"), buffer_slice(&bytes), NO_DEADLINE)};
    if (hll_has_header(hll.object) && hll_is_sound(hll.object)) check_against_dense(&hll, elements);
    value_free(hll.object);
    buffer_free(&bytes);
    return 0;
}
