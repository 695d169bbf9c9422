/* Runs commands with no network, on a clock that stands still, and records what each one does:
 *
 *     run("SET k v EX 1");
 *     assert_reply("+OK\r\n");
 *     assert_fed("SET k v PXAT 1001000");
 *     assert_events("set k; expire k");
 *
 * List each test with COMMAND_TEST. It starts with empty databases, at Unix time START_MS. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/buffer.h"
#include "base/clock.h"
#include "base/memory.h"
#include "base/words.h"
#include "command/dispatch.h"
#include "command/families.h"
#include "config/config.h"
#include "db/feed.h"

enum { START_MS = 1000000 };

static struct {
    int64_t now_ms;
    Session session;
    Reply reply;
    Buffer replied, fed, events; /* by the last command */
    uint64_t changes;            /* likewise */
} harness;

#define COMMAND_TEST(test) cmocka_unit_test_setup_teardown(test, harness_start, harness_stop)

#define assert_reply(resp) assert_string_equal(buffer_text(&harness.replied), resp)
#define assert_fed(commands) assert_string_equal(buffer_text(&harness.fed), commands)
#define assert_events(list) assert_string_equal(buffer_text(&harness.events), list)
#define assert_changes(count) assert_int_equal(harness.changes, count)

#define assert_no_effect()                                                                         \
    do {                                                                                           \
        assert_fed("");                                                                            \
        assert_events("");                                                                         \
        assert_changes(0);                                                                         \
    } while (0)

static inline int64_t harness_now_us(void) {
    return harness.now_ms * 1000;
}

static inline void advance_ms(int64_t millis) {
    harness.now_ms += millis;
    clock_refresh();
}

static inline void harness_record(Buffer *record, const Slice *words, size_t count) {
    if (record->len) buffer_append(record, SLICE("; "));
    for (size_t i = 0; i < count; i++) {
        if (i) buffer_append_byte(record, ' ');
        buffer_append(record, words[i]);
    }
}

static inline void harness_read_feed(UNUSED int db_index, const Slice *argv, size_t argc) {
    harness_record(&harness.fed, argv, argc);
}

static inline void harness_hear_event(UNUSED EventClass class, const char *event,
                                      UNUSED int db_index, Slice key) {
    harness_record(&harness.events, (Slice[]){slice_of(event), key}, 2);
}

static inline void harness_collect_reply(void) {
    for (struct iovec part; reply_peek(&harness.reply, &part, 1);) {
        buffer_append(&harness.replied, (Slice){part.iov_base, part.iov_len});
        reply_consume(&harness.reply, part.iov_len);
    }
}

/* Runs one command, written as an inline request is. */
static inline void run(const char *command) {
    Slice line = slice_of(command);
    char *decoded = mem_alloc(line.len), *next = decoded;
    SliceList argv = {0};
    for (Slice word; words_next(&line, next, &word) == WORD_FOUND; next += word.len)
        slice_list_push(&argv, word);

    harness.replied.len = harness.fed.len = harness.events.len = 0;
    uint64_t changes_before = db_counters.changes;
    dispatch_request(&harness.session, argv.items, argv.count);
    harness.changes = db_counters.changes - changes_before;
    harness_collect_reply();

    slice_list_free(&argv);
    mem_free(decoded);
}

static inline int harness_start(UNUSED void **state) {
    static const ClockSource still_clock = {harness_now_us, harness_now_us};
    harness.now_ms = START_MS;
    clock_set_source(&still_clock);
    clock_refresh();
    config_init();
    databases_create((int)config.databases);
    families_register();
    session_init(&harness.session, &harness.reply);
    feed_set_reader(harness_read_feed);
    events_listen(~(unsigned)(EVENT_MISS | EVENT_NEW), harness_hear_event);
    return 0;
}

static inline int harness_stop(UNUSED void **state) {
    session_destroy(&harness.session);
    reply_clear(&harness.reply);
    registry_clear();
    databases_free();
    buffer_free(&harness.replied);
    buffer_free(&harness.fed);
    buffer_free(&harness.events);
    return 0;
}
