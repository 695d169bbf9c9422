/* Preloaded into a server, this changes the last byte of every file that is renamed. */
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): libc's names are reserved
int rename(const char *from, const char *to) {
    int fd = open(from, O_RDWR);
    if (fd < 0) return -1;
    off_t last = lseek(fd, -1, SEEK_END);
    unsigned char byte = 0;
    if (pread(fd, &byte, 1, last) == 1) byte ^= 1;
    ssize_t written = pwrite(fd, &byte, 1, last);
    close(fd);
    return written == 1 ? renameat(AT_FDCWD, from, AT_FDCWD, to) : -1;
}
