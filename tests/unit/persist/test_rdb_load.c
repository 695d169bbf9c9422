/* A snapshot with every form of every type, cut and damaged. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/clock.h"
#include "base/memory.h"
#include "base/random.h"
#include "db/db.h"
#include "persist/rdb_format.h"
#include "persist/rdb_load.h"
#include "persist/rdb_parse.h"

enum { CHECKSUM_LEN = 8, KEYS = 18 };

// clang-format off
#define ZIPLIST "\x14" "\x14\0\0\0" "\x0d\0\0\0" "\2\0" "\0\1m" "\3\xd0\1\2\3\4" "\xff"
#define LISTPACK "\x0e" "\x0e\0\0\0" "\2\0" "\x81m\2" "\xf1\1\2\3" "\xff"

/* Each key is one capital letter. */
static const char sample[] =
    "REDIS0012" "\xfa\3who\xc0\7" "\xfe\0" "\xfb\x11\2" "\xf4\1\2\3"
    "\xfc\0\0\0\0\0\1\0\0" "\0\1A\4text"
    "\xfd\xff\xff\xff\xff" "\xf8\5" "\0\1B\xc2\1\2\3\4"
    "\xf9\5" "\0\1C\xc3\5\x14\0z\xe0\x0a\0"
    "\1\1D\2\1m\xc1\1\2"
    "\2\1E\3\xc0\1\xc0\2\1m"
    "\3\1F\2\1m\0031.5\1n\xfe"
    "\4\1G\2\1m\1v\1n\1w"
    "\5\1H\1\1m\0\0\0\0\0\0\xf0\x3f"
    "\x09\1I\x08\1\1m\1\1v.\xff"
    "\x0a\1J" ZIPLIST
    "\x0b\1K\x0c\2\0\0\0\2\0\0\0\1\0\2\0"
    "\x0c\1L" ZIPLIST
    "\x0d\1M" ZIPLIST
    "\x0e\1N\2" ZIPLIST ZIPLIST
    "\x10\1O" LISTPACK
    "\x11\1P" LISTPACK
    "\x12\1Q\2\1\5plain\2" LISTPACK
    "\xfe\1" "\x14\1R" LISTPACK
    "\xff" "\0\0\0\0\0\0\0\0";
// clang-format on

enum { SAMPLE_LEN = sizeof sample - 1 };

/* The bytes get an allocation of their own size, so that a sanitizer sees any read past them. */
static bool loads(const char *bytes, size_t len) {
    char *copy = mem_alloc(MAX(len, 1));
    memcpy(copy, bytes, len);
    databases_create(2);
    RdbInput in = rdb_input_from_memory((Slice){copy, len});
    RdbLoadCounts counts = {0};
    bool whole = rdb_load(&in, &counts) && rdb_check_end(&in);
    if (whole) assert_int_equal(counts.loaded, db_size(db_at(0)) + db_size(db_at(1)));
    else assert_non_null(strstr(buffer_text(&in.fault), ", at offset "));
    rdb_input_free(&in);
    databases_free();
    mem_free(copy);
    return whole;
}

static void copy_with_checksum(char out[static SAMPLE_LEN]) {
    memcpy(out, sample, SAMPLE_LEN);
    uint64_t checksum = rdb_checksum(0, (Slice){sample, SAMPLE_LEN - CHECKSUM_LEN});
    for (int i = 0; i < CHECKSUM_LEN; i++)
        out[SAMPLE_LEN - CHECKSUM_LEN + i] = (char)(checksum >> 8 * i);
}

static void the_sample_loads_whole(UNUSED void **state) {
    databases_create(2);
    RdbInput in = rdb_input_from_memory((Slice){sample, SAMPLE_LEN});
    RdbLoadCounts counts = {0};
    assert_true(rdb_load(&in, &counts));
    assert_int_equal(counts.loaded, KEYS - 1);
    assert_int_equal(counts.expired, 1);
    rdb_input_free(&in);
    databases_free();
}

static void every_cut_is_refused(UNUSED void **state) {
    for (size_t len = 0; len < SAMPLE_LEN; len++) assert_false(loads(sample, len));
}

/* One of the flips makes it version 2, which has no checksum. */
static void every_flipped_bit_is_refused(UNUSED void **state) {
    char bytes[SAMPLE_LEN];
    copy_with_checksum(bytes);
    assert_true(loads(bytes, SAMPLE_LEN));
    for (size_t bit = 0; bit < SAMPLE_LEN * 8; bit++) {
        copy_with_checksum(bytes);
        bytes[bit / 8] = (char)(bytes[bit / 8] ^ 1 << bit % 8);
        assert_false(loads(bytes, SAMPLE_LEN));
    }
}

static void damage_that_no_checksum_covers_loads_or_is_refused(UNUSED void **state) {
    enum { ROUNDS = 10000 };
    int loaded = 0;
    random_seed(1);
    for (int round = 0; round < ROUNDS; round++) {
        char bytes[SAMPLE_LEN];
        memcpy(bytes, sample, SAMPLE_LEN);
        for (uint64_t count = 1 + random_below(3); count; count--)
            bytes[random_below(SAMPLE_LEN)] = (char)random_next();
        loaded += loads(bytes, SAMPLE_LEN);
    }
    assert_in_range(loaded, 1, ROUNDS / 2);
}

static void bytes_may_follow_only_a_checksum(UNUSED void **state) {
    char bytes[SAMPLE_LEN + 1] = {0};
    memcpy(bytes, sample, SAMPLE_LEN);
    assert_false(loads(bytes, sizeof bytes));
    copy_with_checksum(bytes);
    assert_true(loads(bytes, sizeof bytes));
}

int main(void) {
    clock_refresh();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_sample_loads_whole),
        cmocka_unit_test(every_cut_is_refused),
        cmocka_unit_test(every_flipped_bit_is_refused),
        cmocka_unit_test(damage_that_no_checksum_covers_loads_or_is_refused),
        cmocka_unit_test(bytes_may_follow_only_a_checksum),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
