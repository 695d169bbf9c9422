#include "server/pid_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/log.h"

static const char *created_path;
static pid_t owner;

/* Returns why it has failed, or NULL. */
static const char *lock_and_write(int fd) {
    struct stat status;
    if (fd < 0 || fstat(fd, &status) != 0) return strerror(errno);
    if (!S_ISREG(status.st_mode)) return "it is not a regular file";
    if (flock(fd, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        return "another running server has it";
    if (ftruncate(fd, 0) != 0 || dprintf(fd, "%d\n", (int)getpid()) < 0) return strerror(errno);
    return NULL;
}

void pid_file_create(const char *path) {
    /* The descriptor stays open, to hold the lock. */
    int fd = open(path, O_WRONLY | O_CREAT | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC, 0644);
    const char *fault = lock_and_write(fd);
    if (fault) {
        log_warning("Cannot write pidfile \"%s\": %s", path, fault);
        if (fd >= 0) close(fd);
        return;
    }
    created_path = path;
    owner = getpid();
}

void pid_file_remove(void) {
    if (owner == getpid()) unlink(created_path);
}
