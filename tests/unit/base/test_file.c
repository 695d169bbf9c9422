#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <errno.h>
#include <unistd.h>

#include "base/compiler.h"
#include "base/file.h"

static unsigned call_count;

/* Every other call is interrupted, and the rest move one byte. */
static bool interrupt(void) {
    errno = EINTR;
    return call_count++ % 2 == 0;
}

static ssize_t grudging_write(int fd, const void *bytes, UNUSED size_t len) {
    return interrupt() ? -1 : write(fd, bytes, 1);
}

static ssize_t grudging_read(int fd, void *out, UNUSED size_t len) {
    return interrupt() ? -1 : read(fd, out, 1);
}

static ssize_t stuck_write(UNUSED int fd, UNUSED const void *bytes, UNUSED size_t len) {
    return 0;
}

static void short_and_interrupted_transfers_are_completed(UNUSED void **state) {
    FileCalls calls = system_file_calls;
    calls.write = grudging_write;
    calls.read = grudging_read;
    file_set_calls(&calls);
    int ends[2];
    assert_int_equal(pipe(ends), 0);
    assert_true(file_write(ends[1], SLICE("snapshot")));
    assert_true(file_close(ends[1]));

    char text[16];
    assert_int_equal(file_read(ends[0], text, 4), 4);
    assert_int_equal(file_read(ends[0], text + 4, sizeof text - 4), 4);
    assert_memory_equal(text, "snapshot", 8);
    assert_true(file_close(ends[0]));
    file_set_calls(&system_file_calls);
}

static void a_write_that_makes_no_progress_fails(UNUSED void **state) {
    FileCalls calls = system_file_calls;
    calls.write = stuck_write;
    file_set_calls(&calls);
    assert_false(file_write(-1, SLICE("x")));
    assert_int_equal(errno, ENOSPC);
    file_set_calls(&system_file_calls);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(short_and_interrupted_transfers_are_completed),
        cmocka_unit_test(a_write_that_makes_no_progress_fails),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
