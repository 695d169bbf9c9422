/* Whole snapshots, through a file layer that fails and a file that is damaged. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/file.h"
#include "base/number.h"
#include "config/config.h"
#include "db/key.h"
#include "persist/rdb_load.h"
#include "persist/rdb_save.h"

#define DUMP "dump.rdb"

static char folder[] = "/tmp/kvserver-test-XXXXXX";

/* ---- A file layer that notes each call by a letter, and fails the Nth ---- */

static char trace[64];
static size_t call_count, failing_call;

static bool fails(char letter) {
    assert_true(call_count + 1 < sizeof trace);
    trace[call_count++] = letter;
    trace[call_count] = '\0';
    errno = EIO;
    return call_count == failing_call;
}

static int faulty_open(const char *path, int flags, mode_t mode) {
    return fails('o') ? -1 : system_file_calls.open(path, flags, mode);
}

static int faulty_close(int fd) {
    int result = close(fd);
    return fails('c') ? -1 : result;
}

static int faulty_fstat(int fd, struct stat *status) {
    return fails('t') ? -1 : fstat(fd, status);
}

static ssize_t faulty_read(int fd, void *out, size_t len) {
    return fails('r') ? -1 : read(fd, out, len);
}

static ssize_t faulty_write(int fd, const void *bytes, size_t len) {
    return fails('w') ? -1 : write(fd, bytes, len);
}

static int faulty_fsync(UNUSED int fd) {
    return fails('s') ? -1 : 0;
}

static int faulty_rename(const char *from, const char *to) {
    return fails('m') ? -1 : system_file_calls.rename(from, to);
}

/* 0 fails none. */
static void fail_call(size_t number) {
    static FileCalls calls;
    calls = system_file_calls;
    calls.open = faulty_open;
    calls.close = faulty_close;
    calls.fstat = faulty_fstat;
    calls.read = faulty_read;
    calls.write = faulty_write;
    calls.fsync = faulty_fsync;
    calls.rename = faulty_rename;
    file_set_calls(&calls);
    call_count = 0;
    failing_call = number;
}

/* ---- Data ---- */

enum { OLD_KEYS = 3, NEW_KEYS = 600 }; /* the new ones need three writes */

static void reset_databases(void) {
    databases_free();
    databases_create(2);
}

static void fill(int count, size_t value_len) {
    static const char zeros[1000];
    reset_databases();
    for (int i = 0; i < count; i++) {
        char digits[INT_TEXT_MAX];
        Slice name = format_int(i, digits);
        Key key;
        key_open(&key, db_at(i % 2), name, dict_hash(name), KEY_WRITE);
        int64_t deadline = i % 3 ? NO_DEADLINE : clock_now_ms() + 1000;
        assert_true(key_store_string(&key, (Slice){zeros, value_len}, deadline));
    }
}

static void save(int count, size_t value_len) {
    fill(count, value_len);
    fail_call(0);
    assert_true(rdb_save(DUMP, 0, &(Buffer){0}));
}

static size_t count_saved_keys(void) {
    reset_databases();
    fail_call(0);
    assert_int_equal(rdb_load_file(DUMP, &(RdbLoadCounts){0}, &(Buffer){0}), RDB_LOADED);
    return db_size(db_at(0)) + db_size(db_at(1));
}

static int enter_folder(UNUSED void **state) {
    clock_refresh();
    return mkdtemp(folder) ? chdir(folder) : -1;
}

static int remove_folder(UNUSED void **state) {
    databases_free();
    unlink(DUMP);
    return rmdir(folder);
}

/* ---- Tests ---- */

static void the_file_is_synced_before_the_rename_and_the_folder_after(UNUSED void **state) {
    save(NEW_KEYS, 1000);
    assert_string_equal(trace, "owwwscmosc");
}

static void no_failed_call_costs_the_last_good_snapshot(UNUSED void **state) {
    save(NEW_KEYS, 1000);
    size_t calls = call_count, rename_call = (size_t)(strchr(trace, 'm') - trace) + 1;
    /* The last call closes the folder, which is durable by then. */
    for (size_t number = 1; number < calls; number++) {
        save(OLD_KEYS, 1000);
        fill(NEW_KEYS, 1000);
        fail_call(number);
        Buffer error = {0};
        assert_false(rdb_save(DUMP, 0, &error));
        assert_non_null(strstr(buffer_text(&error), strerror(EIO)));
        buffer_free(&error);

        char temporary[RDB_TEMPORARY_NAME_MAX];
        assert_int_equal(access(rdb_temporary_name(getpid(), temporary), F_OK), -1);
        assert_int_equal(count_saved_keys(), number <= rename_call ? OLD_KEYS : NEW_KEYS);
    }
}

static void any_failed_call_refuses_the_load(UNUSED void **state) {
    save(NEW_KEYS, 1000);
    assert_int_equal(count_saved_keys(), NEW_KEYS);
    /* The last call closes the file, which has been verified by then. */
    for (size_t number = 1, calls = call_count; number < calls; number++) {
        reset_databases();
        fail_call(number);
        Buffer error = {0};
        assert_int_equal(rdb_load_file(DUMP, &(RdbLoadCounts){0}, &error), RDB_REFUSED);
        assert_non_null(strstr(buffer_text(&error), strerror(EIO)));
        buffer_free(&error);
    }
}

static bool loads(const char *bytes, size_t len) {
    reset_databases();
    RdbInput in = rdb_input_from_memory((Slice){bytes, len});
    bool whole = rdb_load(&in, &(RdbLoadCounts){0});
    if (!whole) assert_non_null(strstr(buffer_text(&in.fault), ", at offset "));
    rdb_input_free(&in);
    return whole;
}

static void every_cut_and_every_flipped_bit_is_refused(UNUSED void **state) {
    config.rdbcompression = true;
    save(5, 100);
    config.rdbcompression = false;
    char bytes[512];
    int fd = file_open(DUMP);
    size_t len = (size_t)file_read(fd, bytes, sizeof bytes);
    file_close(fd);
    assert_true(loads(bytes, len));

    for (size_t at = 0; at < len; at++) {
        assert_false(loads(bytes, at));
        for (int bit = 0; bit < 8; bit++) {
            bytes[at] = (char)(bytes[at] ^ 1 << bit);
            assert_false(loads(bytes, len));
            bytes[at] = (char)(bytes[at] ^ 1 << bit);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_file_is_synced_before_the_rename_and_the_folder_after),
        cmocka_unit_test(no_failed_call_costs_the_last_good_snapshot),
        cmocka_unit_test(any_failed_call_refuses_the_load),
        cmocka_unit_test(every_cut_and_every_flipped_bit_is_refused),
    };
    return cmocka_run_group_tests(tests, enter_folder, remove_folder);
}
