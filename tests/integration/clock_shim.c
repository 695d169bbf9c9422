/* Preloaded into a server, this moves the wall clock by as many seconds as the link "clock" in the
 * working folder names. While the file "racing" exists there, each look at the monotonic clock
 * moves it on by a millisecond. */
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

enum { NS_A_MS = 1000 * 1000, NS_A_SECOND = 1000 * NS_A_MS };

static void race_ahead(struct timespec *now) {
    static atomic_long lead_ns;
    if (access("racing", F_OK) == 0) lead_ns += NS_A_MS;
    long ns = now->tv_nsec + lead_ns;
    *now = (struct timespec){now->tv_sec + ns / NS_A_SECOND, ns % NS_A_SECOND};
}

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): libc's names are reserved
int clock_gettime(clockid_t id, struct timespec *now) {
    char seconds[32] = "";
    int result = (int)syscall(SYS_clock_gettime, id, now);
    if (id == CLOCK_REALTIME && readlink("clock", seconds, sizeof seconds - 1) > 0)
        now->tv_sec += strtol(seconds, NULL, 10);
    if (id == CLOCK_MONOTONIC) race_ahead(now);
    return result;
}
