/* Linked into the whole server, this puts a layer behind file_set_calls that notes every file call
 * in the journal $TRACE_JOURNAL, one a line. model.py works out from that what a disk would hold.
 *
 * TRACE_FAIL="main 12 3" fails the 12th call of the main thread, and the next two of the process.
 * Helper threads ("helper") and forked children ("child") count apart, so that a number means the
 * same call however they interleave.
 *
 * While the file $TRACE_JOURNAL.child exists, children wait. While $TRACE_JOURNAL.sync does, so do
 * the background syncs of a log. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/file.h"
#include "base/log.h"

static const char *journal_path;
static pid_t server_pid;
static char failing_caller[8];

/* Shared with children, and guarded by the journal's lock. */
static struct { long until_failure, failures_left; } * plan;

static _Thread_local int journal;

static void note(const char *format, ...) PRINTF_LIKE(1);
static void note(const char *format, ...) {
    int cause = errno;
    char line[2 * PATH_MAX];
    va_list arguments;
    va_start(arguments, format);
    int len = vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    if (write(journal, line, (size_t)len) != len) abort();
    errno = cause;
}

static unsigned long inode_of(int fd) {
    struct stat status;
    return fstat(fd, &status) == 0 ? status.st_ino : 0;
}

static const char *caller(void) {
    if (getpid() != server_pid) return "child";
    return gettid() == server_pid ? "main" : "helper";
}

static void wait_while_held(const char *suffix) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s.%s", journal_path, suffix);
    while (access(path, F_OK) == 0) usleep(500);
}

/* Locks the journal, so that its order is that of the calls. False if this call is to fail. */
static bool begin(const char *call, int fd) {
    if (getpid() != server_pid) wait_while_held("child");
    journal = open(journal_path, O_WRONLY | O_APPEND | O_CLOEXEC);
    if (TEMP_FAILURE_RETRY(flock(journal, LOCK_EX)) < 0) abort();
    if (plan->until_failure && strcmp(caller(), failing_caller) == 0) plan->until_failure--;
    if (plan->until_failure || !plan->failures_left) return true;
    plan->failures_left--;
    note("failed %s %lu\n", call, inode_of(fd));
    errno = EIO;
    return false;
}

static int end(int result) {
    int cause = errno;
    flock(journal, LOCK_UN); /* a child that was forked just now has the descriptor too */
    close(journal);
    errno = cause;
    return result;
}

static int traced_open(const char *path, int flags, mode_t mode) {
    int fd = begin("open", -1) ? open(path, flags, mode) : -1;
    if (fd >= 0 && flags & O_CREAT) note("create %lu %s\n", inode_of(fd), path);
    if (fd >= 0 && flags & O_TRUNC) note("truncate %lu 0\n", inode_of(fd));
    return end(fd);
}

static int traced_close(int fd) {
    bool works = begin("close", fd);
    return end(close(fd) == 0 && works ? 0 : -1);
}

static int traced_fstat(int fd, struct stat *status) {
    return end(begin("fstat", fd) ? fstat(fd, status) : -1);
}

static ssize_t traced_read(int fd, void *out, size_t len) {
    return end(begin("read", fd) ? (int)read(fd, out, len) : -1);
}

/* A write may be short. Making long ones so lets a failure leave a part of the bytes behind. */
static ssize_t traced_write(int fd, const void *bytes, size_t len) {
    enum { MOST = 200 };
    int count = begin("write", fd) ? (int)write(fd, bytes, len < MOST ? len : MOST) : -1;
    if (count <= 0) return end(count);
    char hex[2 * MOST + 1];
    for (size_t i = 0; i < (size_t)count; i++)
        snprintf(hex + 2 * i, 3, "%02x", ((const unsigned char *)bytes)[i]);
    note("write %lu %ld %s\n", inode_of(fd), (long)lseek(fd, 0, SEEK_CUR) - count, hex);
    return end(count);
}

/* Only the model syncs. It takes a moment, in which a reply that fails to wait gets ahead. */
static int traced_fsync(int fd) {
    usleep(500);
    if (!begin("sync", fd)) return end(-1);
    note("sync %lu\n", inode_of(fd));
    return end(0);
}

static int traced_fdatasync(int fd) {
    if (gettid() != getpid()) wait_while_held("sync");
    return traced_fsync(fd);
}

static int traced_ftruncate(int fd, off_t size) {
    int result = begin("truncate", fd) ? ftruncate(fd, size) : -1;
    if (result == 0) note("truncate %lu %ld\n", inode_of(fd), (long)size);
    return end(result);
}

static int traced_rename(const char *from, const char *to) {
    int result = begin("rename", -1) ? rename(from, to) : -1;
    if (result == 0) note("rename %s %s\n", from, to);
    return end(result);
}

static int traced_link(const char *from, const char *to) {
    int result = begin("link", -1) ? link(from, to) : -1;
    if (result == 0) note("link %s %s\n", from, to);
    return end(result);
}

static int traced_unlink(const char *path) {
    int result = begin("unlink", -1) ? unlink(path) : -1;
    if (result == 0) note("unlink %s\n", path);
    return end(result);
}

static int traced_mkdir(const char *path, mode_t mode) {
    struct stat status;
    int result = begin("mkdir", -1) ? mkdir(path, mode) : -1;
    if (result == 0 && stat(path, &status) == 0) note("mkdir %lu %s\n", status.st_ino, path);
    return end(result);
}

static void read_plan(char *text) {
    size_t len = strcspn(text, " ");
    snprintf(failing_caller, sizeof failing_caller, "%.*s", (int)len, text);
    plan->until_failure = strtol(text + len, &text, 10);
    plan->failures_left = strtol(text, NULL, 10);
}

__attribute__((constructor)) static void install_calls(void) {
    static FileCalls calls;
    journal_path = getenv("TRACE_JOURNAL");
    server_pid = getpid();
    plan = mmap(NULL, sizeof *plan, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (!journal_path || plan == MAP_FAILED) log_fatal("cannot trace: is TRACE_JOURNAL set?");
    char *failure = getenv("TRACE_FAIL");
    if (failure) read_plan(failure);

    calls = system_file_calls;
    calls.open = traced_open;
    calls.close = traced_close;
    calls.fstat = traced_fstat;
    calls.read = traced_read;
    calls.write = traced_write;
    calls.fsync = traced_fsync;
    calls.fdatasync = traced_fdatasync;
    calls.ftruncate = traced_ftruncate;
    calls.rename = traced_rename;
    calls.link = traced_link;
    calls.unlink = traced_unlink;
    calls.mkdir = traced_mkdir;
    file_set_calls(&calls);
}
