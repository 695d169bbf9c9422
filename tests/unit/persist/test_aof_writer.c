/* The log's writer, on real files behind a file layer that fails. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <errno.h>
#include <pthread.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/background.h"
#include "base/compiler.h"
#include "base/file.h"
#include "db/feed.h"
#include "persist/aof_writer.h"

#define SELECT(digit) "*2\r\n$6\r\nSELECT\r\n$1\r\n" digit "\r\n"
#define DEL(letter) "*2\r\n$3\r\nDEL\r\n$1\r\n" letter "\r\n"

static struct {
    size_t room;
    bool sync_fails, truncate_fails;
    size_t bytes_written;
    int synced_fds[4];
    size_t sync_count;
} disk;

static pthread_mutex_t sync_lock = PTHREAD_MUTEX_INITIALIZER; /* held, it makes syncs hang */
static int first_file, second_file;

static ssize_t limited_write(int fd, const void *bytes, size_t len) {
    len = MIN(len, disk.room);
    disk.room -= len;
    disk.bytes_written += len;
    errno = ENOSPC;
    return len ? write(fd, bytes, len) : -1;
}

static int faulty_sync(int fd) {
    pthread_mutex_lock(&sync_lock);
    disk.synced_fds[disk.sync_count++ % COUNT_OF(disk.synced_fds)] = fd;
    pthread_mutex_unlock(&sync_lock);
    errno = EIO;
    return disk.sync_fails ? -1 : 0;
}

static int faulty_truncate(int fd, off_t size) {
    errno = EROFS;
    return disk.truncate_fails ? -1 : ftruncate(fd, size);
}

static int open_log(UNUSED void **state) {
    static FileCalls calls;
    calls = system_file_calls;
    calls.write = limited_write;
    calls.fdatasync = faulty_sync;
    calls.ftruncate = faulty_truncate;
    file_set_calls(&calls);
    memset(&disk, 0, sizeof disk);
    disk.room = SIZE_MAX;
    aof_progress = (AofProgress){0};
    first_file = memfd_create("first", 0);
    second_file = memfd_create("second", 0);
    aof_writer_open(dup(first_file));
    return 0;
}

static int close_log(UNUSED void **state) {
    aof_writer_close();
    return close(first_file) | close(second_file);
}

static void feed_del(int db_index, const char *key) {
    feed_write(db_index, (Slice[]){SLICE("DEL"), slice_of(key)}, 2);
}

static void assert_holds(int fd, const char *expected) {
    char text[256] = "";
    assert_int_equal(pread(fd, text, sizeof text - 1, 0), strlen(expected));
    assert_string_equal(text, expected);
}

static void finish_syncs(void) {
    background_wait(LANE_SYNC);
    assert_int_equal(aof_writer_poll_syncs(), 0);
}

static void assert_mended_by_a_rewrite_only(void) {
    assert_true(aof_writer_needs_rewrite());
    assert_false(aof_writer_sync());
    aof_writer_rewritten(); /* one that began before the gap */
    assert_true(aof_writer_has_fault());

    assert_true(aof_writer_switch(dup(second_file)));
    feed_del(0, "z");
    assert_false(aof_writer_sync());
    assert_true(aof_progress.synced < aof_progress.fed);
    aof_writer_rewritten();
    assert_false(aof_writer_has_fault());
    assert_int_equal(aof_progress.synced, aof_progress.fed - 1);
    assert_true(aof_writer_sync());
    assert_int_equal(aof_progress.synced, aof_progress.fed);
    assert_holds(second_file, SELECT("0") DEL("z"));
}

static void each_file_selects_a_database_only_when_it_changes(UNUSED void **state) {
    uint64_t bytes_before = aof_writer_total_bytes();
    feed_del(0, "a");
    feed_del(0, "b");
    feed_del(3, "c");
    assert_holds(first_file, "");
    assert_true(aof_writer_switch(dup(second_file)));
    feed_del(3, "d");
    assert_true(aof_writer_close());
    assert_false(feed_is_read());
    assert_holds(first_file, SELECT("0") DEL("a") DEL("b") SELECT("3") DEL("c"));
    assert_holds(second_file, SELECT("3") DEL("d"));
    assert_int_equal(aof_writer_total_bytes() - bytes_before, disk.bytes_written);
}

static void a_write_that_stops_at_any_byte_is_cut_off_and_repeated(UNUSED void **state) {
    for (size_t room = 0; room < strlen(DEL("b") DEL("c")); room++) {
        assert_true(aof_writer_close());
        assert_int_equal(ftruncate(first_file, 0), 0);
        aof_writer_open(dup(first_file));
        feed_del(0, "a");
        assert_true(aof_writer_flush());

        disk.room = room;
        feed_del(0, "b");
        feed_del(0, "c");
        assert_false(aof_writer_flush());
        assert_int_equal(errno, ENOSPC);
        assert_true(aof_writer_has_fault());
        assert_int_equal(aof_progress.written, aof_progress.fed - 2);
        assert_holds(first_file, SELECT("0") DEL("a"));

        disk.room = SIZE_MAX;
        assert_true(aof_writer_flush());
        assert_false(aof_writer_has_fault());
        assert_int_equal(aof_progress.written, aof_progress.fed);
        assert_holds(first_file, SELECT("0") DEL("a") DEL("b") DEL("c"));
    }
}

static void nothing_follows_a_tail_that_cannot_be_cut(UNUSED void **state) {
    disk.room = 2;
    disk.truncate_fails = true;
    feed_del(0, "a");
    assert_false(aof_writer_flush());
    disk.room = SIZE_MAX;
    assert_false(aof_writer_flush());
    assert_false(aof_writer_switch(second_file));
    assert_holds(first_file, "*2");
    disk.truncate_fails = false;
    assert_true(aof_writer_flush());
    assert_holds(first_file, SELECT("0") DEL("a"));
}

static void a_failed_sync_of_pending_bytes_writes_them_again(UNUSED void **state) {
    disk.sync_fails = true;
    feed_del(0, "a");
    assert_false(aof_writer_sync());
    assert_int_equal(errno, EIO);
    assert_int_equal(aof_progress.synced, 0);
    assert_false(aof_writer_needs_rewrite());
    disk.sync_fails = false;
    assert_true(aof_writer_sync());
    assert_int_equal(aof_progress.synced, 1);
    assert_int_equal(disk.bytes_written, 2 * strlen(SELECT("0") DEL("a")));
    assert_holds(first_file, SELECT("0") DEL("a"));
}

static void a_failed_sync_of_earlier_bytes_leaves_a_gap(UNUSED void **state) {
    feed_del(0, "a");
    assert_true(aof_writer_flush());
    disk.sync_fails = true;
    assert_false(aof_writer_sync());
    disk.sync_fails = false;
    assert_mended_by_a_rewrite_only();
}

static void a_failed_sync_in_the_background_leaves_a_gap(UNUSED void **state) {
    feed_del(0, "a");
    assert_true(aof_writer_flush());
    disk.sync_fails = true;
    aof_writer_sync_in_background();
    finish_syncs();
    disk.sync_fails = false;
    feed_del(0, "b");
    assert_mended_by_a_rewrite_only();
    assert_holds(first_file, SELECT("0") DEL("a"));
}

static void what_is_pending_in_a_fault_is_bounded(UNUSED void **state) {
    static char long_key[64 * 1024];
    memset(long_key, 'k', sizeof long_key - 1);
    disk.room = 0;
    for (int i = 0; i < 300; i++) {
        feed_del(0, long_key);
        aof_writer_flush();
        assert_true(aof_writer_has_fault());
        assert_in_range(aof_writer_pending_bytes(), 0, 17 * 1024 * 1024);
    }
    disk.room = SIZE_MAX;
    assert_mended_by_a_rewrite_only();
}

static void a_hanging_sync_holds_up_neither_writes_nor_a_switch(UNUSED void **state) {
    pthread_mutex_lock(&sync_lock);
    feed_del(0, "a");
    assert_true(aof_writer_flush());
    aof_writer_sync_in_background();
    feed_del(0, "b");
    int second = dup(second_file);
    assert_true(aof_writer_switch(second));
    feed_del(0, "c");
    assert_true(aof_writer_flush());
    assert_int_equal(aof_writer_poll_syncs(), 2);
    assert_int_equal(aof_progress.synced, 0);
    pthread_mutex_unlock(&sync_lock);

    assert_true(aof_writer_sync());
    assert_int_equal(aof_progress.synced, 3);
    assert_int_equal(disk.sync_count, 3);
    assert_int_not_equal(disk.synced_fds[1], second);
    assert_int_equal(disk.synced_fds[2], second);
}

static void a_close_that_fails_still_closes(UNUSED void **state) {
    disk.room = 0;
    feed_del(0, "a");
    assert_false(aof_writer_close());
    assert_int_equal(errno, ENOSPC);
    assert_false(aof_writer_is_open());
    assert_false(aof_writer_has_fault());
    assert_int_equal(aof_progress.written, 0);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, open_log, close_log)

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(each_file_selects_a_database_only_when_it_changes),
        TEST(a_write_that_stops_at_any_byte_is_cut_off_and_repeated),
        TEST(nothing_follows_a_tail_that_cannot_be_cut),
        TEST(a_failed_sync_of_pending_bytes_writes_them_again),
        TEST(a_failed_sync_of_earlier_bytes_leaves_a_gap),
        TEST(a_failed_sync_in_the_background_leaves_a_gap),
        TEST(what_is_pending_in_a_fault_is_bounded),
        TEST(a_hanging_sync_holds_up_neither_writes_nor_a_switch),
        TEST(a_close_that_fails_still_closes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
