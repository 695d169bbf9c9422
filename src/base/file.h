/* The one layer for calls on data files, so that tests can make any of them fail. A function that
 * fails returns false or -1 and leaves the cause in errno. Interrupted calls are repeated. */
#pragma once

#include <sys/stat.h>
#include <sys/types.h>

#include "base/slice.h"

/* Each has the contract of the system call that it is named after. */
typedef struct FileCalls {
    int (*open)(const char *path, int flags, mode_t mode);
    int (*close)(int fd);
    int (*fstat)(int fd, struct stat *status);
    ssize_t (*read)(int fd, void *out, size_t len);
    ssize_t (*write)(int fd, const void *bytes, size_t len);
    int (*fsync)(int fd);
    int (*fdatasync)(int fd);
    int (*sync_file_range)(int fd, off_t offset, off_t len, unsigned flags);
    int (*rename)(const char *from, const char *to);
    int (*unlink)(const char *path);
    int (*mkdir)(const char *path, mode_t mode);
    int (*link)(const char *from, const char *to);
    int (*ftruncate)(int fd, off_t size);
} FileCalls;

extern const FileCalls system_file_calls;

/* Helper threads use the calls too, so they must be idle. */
void file_set_calls(const FileCalls *calls);

/* For reading. */
int file_open(const char *path);

/* For writing; empties a file that exists. */
int file_create(const char *path);

/* For writing at the end of a file that exists. */
int file_open_to_append(const char *path);

/* The descriptor is gone even after a failure. */
bool file_close(int fd);

bool file_size(int fd, uint64_t *size);

/* Returns less than `len` only at the end of the file. */
ssize_t file_read(int fd, void *out, size_t len);

/* Writes all the bytes. After a failure, the file may hold some of them. */
bool file_write(int fd, Slice bytes);

/* Sends a range on its way to the disk, so that a later file_sync has less to wait for. Only a
 * hint: file_sync reports any fault. */
void file_start_writeback(int fd, uint64_t offset, uint64_t len);

bool file_truncate(int fd, uint64_t size);

/* Makes the next write go to the end of the file, and returns that offset. */
uint64_t file_seek_end(int fd);

bool file_sync(int fd);

/* Syncs the bytes and the size, but not the file's times. */
bool file_sync_data(int fd);

/* Makes the names in a folder durable. */
bool file_sync_folder(const char *folder);

bool file_rename(const char *from, const char *to);
bool file_remove(const char *path);

/* Gives a file a second name. */
bool file_link(const char *from, const char *to);

/* Succeeds if the name exists already. */
bool file_make_folder(const char *path);

/* The size of the file of that name. ENOENT tells that there is none. */
bool file_size_at(const char *path, uint64_t *size);

/* Visits each name in a folder but "." and "..". `visit` may remove the file. */
bool file_list(const char *folder, void (*visit)(const char *name, void *context), void *context);

/* Dropping the last reference to a big file takes long, so these leave that to a helper thread.
 * The name is gone on return. Main thread only. */
void file_close_in_background(int fd);
bool file_remove_in_background(const char *path);
