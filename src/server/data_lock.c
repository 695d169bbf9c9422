#include "server/data_lock.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/log.h"
#include "base/memory.h"
#include "base/number.h"
#include "config/config.h"

typedef struct LockFile {
    int fd;
    int holders;
    Buffer path; /* absolute, since `dir` may change */
} LockFile;

static LockFile *locks[LOCK_COUNT];

static bool is_named(int fd, const char *path) {
    struct stat opened, named;
    return fstat(fd, &opened) == 0 && lstat(path, &named) == 0 && opened.st_dev == named.st_dev &&
           opened.st_ino == named.st_ino;
}

static LockFile *find_held(const char *path) {
    for (size_t i = 0; i < LOCK_COUNT; i++)
        if (locks[i] && is_named(locks[i]->fd, path)) return locks[i];
    return NULL;
}

/* A file that another user has left behind can still be locked. */
static int open_lock_file(const char *path) {
    const int flags = O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK;
    int fd = open(path, flags | O_RDWR | O_CREAT, 0644), cause = errno;
    if (fd < 0) fd = open(path, flags | O_RDONLY);
    errno = cause;
    return fd;
}

/* Returns the descriptor, or -1 with errno set: to EWOULDBLOCK if the lock is another's. */
static int open_locked(const char *path) {
    for (;;) {
        int fd = open_lock_file(path);
        if (fd < 0) return -1;
        bool locked = flock(fd, LOCK_EX | LOCK_NB) == 0;
        int cause = errno;
        /* The former owner may have removed the file since it was opened. */
        if (locked && is_named(fd, path)) return fd;
        close(fd);
        errno = cause;
        if (!locked) return -1;
    }
}

/* The lock holds without the pid, which a full disk may refuse. */
static bool record_owner(int fd) {
    char digits[INT_TEXT_MAX];
    Slice pid = format_int(getpid(), digits);
    return ftruncate(fd, 0) == 0 && write(fd, pid.data, pid.len) == (ssize_t)pid.len;
}

static void describe_conflict(const char *name, const char *path, Buffer *error) {
    char digits[INT_TEXT_MAX];
    int fd = open_lock_file(path);
    ssize_t len = fd < 0 ? -1 : read(fd, digits, sizeof digits);
    if (fd >= 0) close(fd);
    buffer_printf(error, "%s in %s is in use by another server", name, config.dir);
    int64_t pid;
    if (len > 0 && parse_int((Slice){digits, (size_t)len}, &pid))
        buffer_printf(error, " (pid %d)", (int)pid);
}

static LockFile *acquire(const char *path) {
    int fd = open_locked(path);
    if (fd < 0) return NULL;
    record_owner(fd);
    LockFile *file = mem_alloc(sizeof *file);
    *file = (LockFile){.fd = fd};
    buffer_printf(&file->path, "%s/%s", config.dir, path);
    return file;
}

static bool take_file(DataLock lock, const char *name, const char *path, Buffer *error) {
    LockFile *file = find_held(path);
    if (!file) file = acquire(path);
    if (file) {
        file->holders++;
    } else if (errno == EWOULDBLOCK) {
        describe_conflict(name, path, error);
        return false;
    } else {
        log_warning("Cannot lock %s in %s, so nothing keeps a second server from writing it: %s",
                    name, config.dir, strerror(errno));
    }
    data_lock_release(lock);
    locks[lock] = file;
    return true;
}

bool data_lock_take(DataLock lock, const char *name, Buffer *error) {
    Buffer path = {0};
    buffer_printf(&path, "%s" DATA_LOCK_SUFFIX, name);
    bool taken = take_file(lock, name, buffer_text(&path), error);
    buffer_free(&path);
    return taken;
}

bool data_lock_take_log(const char *folder_name, const char *log_name, Buffer *error) {
    Buffer name = {0};
    buffer_printf(&name, "%s.%s", folder_name, log_name);
    bool taken = data_lock_take(LOCK_LOG, buffer_text(&name), error);
    buffer_free(&name);
    return taken;
}

bool data_lock_is_held(DataLock lock) {
    return locks[lock] != NULL;
}

bool data_lock_is_ours(const char *path) {
    return find_held(path) != NULL;
}

void data_lock_release(DataLock lock) {
    LockFile *file = locks[lock];
    locks[lock] = NULL;
    if (!file || --file->holders) return;
    if (is_named(file->fd, buffer_text(&file->path))) unlink(buffer_text(&file->path));
    close(file->fd);
    buffer_free(&file->path);
    mem_free(file);
}

void data_locks_release(void) {
    for (DataLock lock = 0; lock < LOCK_COUNT; lock++) data_lock_release(lock);
}
