/* What RESTORE feeds and announces. */
#include "../command/harness.h"

#include "persist/rdb_format.h"
#include "server/dump.h"

static Buffer payload;

static Slice seal(Slice body, char version) {
    payload.len = 0;
    buffer_append(&payload, body);
    buffer_append(&payload, (Slice){(char[]){version, 0}, 2});
    uint64_t checksum = rdb_checksum(0, buffer_slice(&payload));
    for (int i = 0; i < 8; i++) buffer_append_byte(&payload, (char)(checksum >> 8 * i));
    return buffer_slice(&payload);
}

static void restore(const char *ttl, Slice bytes, const char *options) {
    Buffer line = {0};
    buffer_printf(&line, "RESTORE k %s \"", ttl);
    for (size_t i = 0; i < bytes.len; i++) buffer_printf(&line, "\\x%02x", (uint8_t)bytes.data[i]);
    buffer_printf(&line, "\" %s", options);
    run(buffer_text(&line));
    buffer_free(&line);
}

static void assert_restore_fed(const char *deadline, Slice bytes) {
    Buffer expected = {0};
    harness_record(
        &expected,
        (Slice[]){SLICE("RESTORE k"), slice_of(deadline), bytes, SLICE("REPLACE ABSTTL")}, 4);
    assert_true(slice_equal(buffer_slice(&harness.fed), buffer_slice(&expected)));
    buffer_free(&expected);
}

static void the_feed_gets_an_absolute_deadline(UNUSED void **state) {
    registry_add(&dump_commands);
    Slice text = seal(SLICE("\0\1v"), 10);
    restore("500", text, "");
    assert_restore_fed("1000500", text);
    assert_events("restore k");
    assert_changes(1);
    restore("0", text, "REPLACE FREQ 1");
    assert_restore_fed("0", text);
}

static void a_past_deadline_feeds_del_or_nothing(UNUSED void **state) {
    registry_add(&dump_commands);
    run("SET k old");
    restore("1", seal(SLICE("\0\1v"), 10), "REPLACE ABSTTL");
    assert_fed("DEL k");
    assert_events("del k");
    restore("1", seal(SLICE("\0\1v"), 10), "REPLACE ABSTTL");
    assert_reply("+OK\r\n");
    assert_no_effect();
}

static void a_newer_payload_is_fed_in_the_version_that_is_written(UNUSED void **state) {
    registry_add(&dump_commands);
    restore("0", seal(SLICE("\x14\x0a\x0a\0\0\0\1\0\x81m\2\xff"), 11), "");
    assert_restore_fed("0", seal(SLICE("\2\1\1m"), 10));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        COMMAND_TEST(the_feed_gets_an_absolute_deadline),
        COMMAND_TEST(a_past_deadline_feeds_del_or_nothing),
        COMMAND_TEST(a_newer_payload_is_fed_in_the_version_that_is_written),
    };
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    buffer_free(&payload);
    return failed;
}
