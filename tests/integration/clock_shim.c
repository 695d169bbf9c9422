/* Preloaded into a server, this moves the wall clock by as many seconds as the link "clock" in the
 * working folder names. While the file "racing" exists there, each look at the monotonic clock
 * moves it on by a millisecond. While the link "uptime" exists, the monotonic clock stands at that
 * many seconds, except for libraries: libevent's timers run on, and so does cron. */
#include <dlfcn.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/auxv.h>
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

static bool read_link(const char *name, long *number) {
    char text[32] = "";
    if (readlink(name, text, sizeof text - 1) <= 0) return false;
    *number = strtol(text, NULL, 10);
    return true;
}

static bool is_in_program(void *code) {
    struct dl_find_object object;
    unsigned long entry = getauxval(AT_ENTRY);
    return _dl_find_object(code, &object) == 0 && (unsigned long)object.dlfo_map_start <= entry &&
           entry < (unsigned long)object.dlfo_map_end;
}

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): libc's names are reserved
int clock_gettime(clockid_t id, struct timespec *now) {
    long seconds;
    int result = (int)syscall(SYS_clock_gettime, id, now);
    if (id == CLOCK_REALTIME && read_link("clock", &seconds)) now->tv_sec += seconds;
    if (id != CLOCK_MONOTONIC) return result;
    race_ahead(now);
    if (read_link("uptime", &seconds) && is_in_program(__builtin_return_address(0)))
        *now = (struct timespec){.tv_sec = seconds};
    return result;
}
