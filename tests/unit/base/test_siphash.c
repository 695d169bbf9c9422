/* The expected values are CPython 3.11's hashes of bytes objects, which are SipHash-1-3. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/compiler.h"
#include "base/siphash.h"

/* With PYTHONHASHSEED=0: hash(bytes(range(255, 255 - length, -1))) % 2**64, from length 1. */
static void every_tail_length_matches_under_the_zero_key(UNUSED void **state) {
    const uint64_t expected[] = {
        0x30406ea523c53def, 0xec0339d865e6c951, 0x1a3b5eca76d772b7, 0x2ae5806b4db01fd6,
        0xa9d6c6060818e5de, 0x8c35a69e076e2ef4, 0x656d393b403cf3a6, 0x27a13bffecca29f7,
        0x042c57b0ed26b687, 0x6789fe127e50b6f3, 0xde6b7d3ecfdce116, 0x5e86d2513c0d93f4,
        0x12b3fe8ec087db5d, 0x4762afc98fffb720, 0x454967f70154f532, 0x05df3a70692f6c50,
        0xabc6181b5a51d8b1, 0xdba591e46c751656, 0xa45533a831b9bb2d, 0x50e4f0dd6bdae06d,
        0x90d89b46988a7b5e, 0xa391c90b7c311ed5, 0xfe8d0f89a51c437e, 0x7a3c99c527ccd8d4,
        0x18ebed4ded5ba26a,
    };
    char bytes[COUNT_OF(expected)];
    siphash_set_key(0, 0);
    for (size_t i = 0; i < COUNT_OF(expected); i++) {
        bytes[i] = (char)(255 - i);
        assert_int_equal(siphash((Slice){bytes, i + 1}), expected[i]);
    }
}

/* This is the key that PYTHONHASHSEED=1 gives. */
static void it_matches_under_another_key(UNUSED void **state) {
    siphash_set_key(0xaed66ce184be2329, 0xebe9bbf1f1499052);
    assert_int_equal(siphash(SLICE("hello, world")), 0xefcf42d027829630);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_tail_length_matches_under_the_zero_key),
        cmocka_unit_test(it_matches_under_another_key),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
