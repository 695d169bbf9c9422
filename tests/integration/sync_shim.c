/* Preloaded into a server, this makes fdatasync hang while the file "hang" exists in the working
 * folder, and fail while "fail" does. It creates "hanging" when it starts to hang. */
#include <errno.h>
#include <fcntl.h>
#include <sys/syscall.h>
#include <unistd.h>

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): libc's name is reserved
int fdatasync(int fd) {
    if (access("hang", F_OK) == 0) close(creat("hanging", 0644));
    while (access("hang", F_OK) == 0) usleep(1000);
    if (access("fail", F_OK) != 0) return (int)syscall(SYS_fdatasync, fd);
    errno = EIO;
    return -1;
}
