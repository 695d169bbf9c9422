/* Preloaded into a server, this moves the wall clock by as many seconds as the link "clock" in the
 * working folder names. */
#include <stdlib.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): libc's names are reserved
int clock_gettime(clockid_t id, struct timespec *now) {
    char seconds[32] = "";
    int result = (int)syscall(SYS_clock_gettime, id, now);
    if (id == CLOCK_REALTIME && readlink("clock", seconds, sizeof seconds - 1) > 0)
        now->tv_sec += strtol(seconds, NULL, 10);
    return result;
}
