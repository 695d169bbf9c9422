#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/cold_copy.h"
#include "base/memory.h"
#include "base/random.h"

static void it_copies_any_length_from_any_address(UNUSED void **state) {
    static char source[100100];
    for (size_t i = 0; i < sizeof source; i++) source[i] = (char)random_next();
    const size_t lengths[] = {1, 32767, 32768, 32769, 32783, 100000};
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        char *block = mem_alloc(lengths[i]);
        cold_copy(block, (Slice){source + i, lengths[i]});
        assert_memory_equal(block, source + i, lengths[i]);
        mem_free(block);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(it_copies_any_length_from_any_address)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
