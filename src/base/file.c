#include "base/file.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "base/background.h"
#include "base/memory.h"

static int system_open(const char *path, int flags, mode_t mode) {
    return open(path, flags, mode);
}

const FileCalls system_file_calls = {
    .open = system_open,
    .close = close,
    .fstat = fstat,
    .read = read,
    .write = write,
    .fsync = fsync,
    .fdatasync = fdatasync,
    .sync_file_range = sync_file_range,
    .rename = rename,
    .unlink = unlink,
    .mkdir = mkdir,
    .link = link,
    .ftruncate = ftruncate,
};

static const FileCalls *current = &system_file_calls;

void file_set_calls(const FileCalls *calls) {
    current = calls;
}

/* O_NONBLOCK does nothing to a regular file, and keeps a stray FIFO from hanging the server. */
static int open_with(const char *path, int flags) {
    return (int)TEMP_FAILURE_RETRY(current->open(path, flags | O_CLOEXEC | O_NONBLOCK, 0644));
}

int file_open(const char *path) {
    return open_with(path, O_RDONLY);
}

int file_create(const char *path) {
    return open_with(path, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW);
}

int file_open_to_append(const char *path) {
    return open_with(path, O_WRONLY | O_APPEND);
}

bool file_close(int fd) {
    return current->close(fd) == 0 || errno == EINTR;
}

static void close_keeping_errno(int fd) {
    int cause = errno;
    file_close(fd);
    errno = cause;
}

bool file_size(int fd, uint64_t *size) {
    struct stat status;
    if (current->fstat(fd, &status) < 0) return false;
    *size = (uint64_t)status.st_size;
    return true;
}

ssize_t file_read(int fd, void *out, size_t len) {
    size_t done = 0;
    while (done < len) {
        ssize_t count = TEMP_FAILURE_RETRY(current->read(fd, (char *)out + done, len - done));
        if (count < 0) return -1;
        if (count == 0) break;
        done += (size_t)count;
    }
    return (ssize_t)done;
}

bool file_write(int fd, Slice bytes) {
    while (bytes.len) {
        ssize_t count = TEMP_FAILURE_RETRY(current->write(fd, bytes.data, bytes.len));
        if (count == 0) errno = ENOSPC;
        if (count <= 0) return false;
        bytes = slice_skip(bytes, (size_t)count);
    }
    return true;
}

void file_start_writeback(int fd, uint64_t offset, uint64_t len) {
    current->sync_file_range(fd, (off_t)offset, (off_t)len, SYNC_FILE_RANGE_WRITE);
}

bool file_truncate(int fd, uint64_t size) {
    return TEMP_FAILURE_RETRY(current->ftruncate(fd, (off_t)size)) == 0;
}

/* On a regular file this touches no disk, and cannot fail. */
uint64_t file_seek_end(int fd) {
    return (uint64_t)lseek(fd, 0, SEEK_END);
}

bool file_sync(int fd) {
    return TEMP_FAILURE_RETRY(current->fsync(fd)) == 0;
}

bool file_sync_data(int fd) {
    return TEMP_FAILURE_RETRY(current->fdatasync(fd)) == 0;
}

bool file_sync_folder(const char *folder) {
    int fd = open_with(folder, O_RDONLY | O_DIRECTORY);
    if (fd < 0) return false;
    /* EINVAL comes from a file system that has no such operation for folders. */
    bool synced = file_sync(fd) || errno == EINVAL;
    close_keeping_errno(fd);
    return synced;
}

bool file_rename(const char *from, const char *to) {
    return current->rename(from, to) == 0;
}

bool file_remove(const char *path) {
    return current->unlink(path) == 0;
}

bool file_link(const char *from, const char *to) {
    return current->link(from, to) == 0;
}

bool file_make_folder(const char *path) {
    return current->mkdir(path, 0755) == 0 || errno == EEXIST;
}

bool file_size_at(const char *path, uint64_t *size) {
    int fd = file_open(path);
    if (fd < 0) return false;
    bool known = file_size(fd, size);
    close_keeping_errno(fd);
    return known;
}

bool file_list(const char *folder, void (*visit)(const char *name, void *context), void *context) {
    DIR *listing = opendir(folder);
    if (!listing) return false;
    /* Only errno tells a fault from the end. */
    for (const struct dirent *entry; errno = 0, (entry = readdir(listing));)
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            visit(entry->d_name, context);
    int cause = errno;
    closedir(listing);
    errno = cause;
    return !cause;
}

static void close_job(void *argument) {
    int *fd = argument;
    file_close(*fd);
    mem_free(fd);
}

void file_close_in_background(int fd) {
    int *argument = mem_alloc(sizeof *argument);
    *argument = fd;
    background_run(LANE_CLOSE, close_job, argument);
}

bool file_remove_in_background(const char *path) {
    int fd = file_open(path);
    bool removed = file_remove(path);
    int cause = errno;
    if (fd >= 0) file_close_in_background(fd);
    errno = cause;
    return removed;
}
