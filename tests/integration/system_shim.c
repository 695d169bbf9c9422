/* For LD_PRELOAD: rare outcomes that the manual pages allow. A file in the current folder turns
 * each on. */
#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): libc's names are reserved

#define REAL(name) (__extension__(__typeof__(name) *) dlsym(RTLD_NEXT, #name))

static bool exists(const char *name) {
    int before = errno;
    bool found = access(name, F_OK) == 0;
    errno = before;
    return found;
}

static int fail_with(int cause) {
    errno = cause;
    return -1;
}

struct dirent *readdir(DIR *listing) {
    struct dirent *(*real_readdir)(DIR *) = REAL(readdir);
    if (!exists("no-listing")) return real_readdir(listing);
    errno = EIO;
    return NULL;
}

int fsync(int fd) {
    return exists("no-sync") ? fail_with(EIO) : REAL(fsync)(fd);
}

static bool is_listening(int fd) {
    int listens = 0;
    getsockopt(fd, SOL_SOCKET, SO_ACCEPTCONN, &listens, &(socklen_t){sizeof listens});
    return listens;
}

/* Fails once. */
int epoll_ctl(int epoll, int operation, int fd, struct epoll_event *event) {
    if (operation == EPOLL_CTL_ADD && is_listening(fd) && unlink("no-watch") == 0)
        return fail_with(ENOMEM);
    return REAL(epoll_ctl)(epoll, operation, fd, event);
}

/* Fails once. */
int accept4(int fd, __SOCKADDR_ARG address, socklen_t *size, int flags) {
    return unlink("no-accept") == 0 ? fail_with(ENOMEM) : REAL(accept4)(fd, address, size, flags);
}

/* Fails once, at the size to which libevent grows its heap for the ninth timer. */
void *realloc(void *block, size_t size) {
    static void *(*real_realloc)(void *, size_t);
    if (block && size == 16 * sizeof(void *) && unlink("no-timer") == 0) return NULL;
    if (!real_realloc) real_realloc = REAL(realloc);
    return real_realloc(block, size);
}

int listen(int fd, int backlog) {
    struct stat status;
    if (stat("kv.sock", &status) == 0)
        dprintf(STDERR_FILENO, "kv.sock listens with mode %o\n", status.st_mode & ACCESSPERMS);
    return REAL(listen)(fd, backlog);
}

/* Holds a child at the rename of the manifest, until its parent waits for it. */
int rename(const char *from, const char *to) {
    if (strstr(from, ".manifest") && REAL(rename)("hold-child", "child-is-held") == 0)
        while (exists("child-is-held")) usleep(1000);
    return REAL(rename)(from, to);
}

pid_t waitpid(pid_t pid, int *status, int options) {
    if (!(options & WNOHANG)) unlink("child-is-held");
    return REAL(waitpid)(pid, status, options);
}

// NOLINTEND(readability-inconsistent-declaration-parameter-name)
