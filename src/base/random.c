#include "base/random.h"

#include <errno.h>
#include <string.h>
#include <sys/random.h>

#include "base/log.h"

static uint64_t state;

void random_seed(uint64_t seed) {
    state = seed;
}

/* SplitMix64. */
uint64_t random_next(void) {
    uint64_t mixed = state += 0x9e3779b97f4a7c15;
    mixed = (mixed ^ mixed >> 30) * 0xbf58476d1ce4e5b9;
    mixed = (mixed ^ mixed >> 27) * 0x94d049bb133111eb;
    return mixed ^ mixed >> 31;
}

uint64_t random_below(uint64_t bound) {
    return (uint64_t)((unsigned __int128)random_next() * bound >> 64);
}

void random_secret(void *out, size_t size) {
    for (size_t filled = 0; filled < size;) {
        ssize_t got = getrandom((char *)out + filled, size - filled, 0);
        if (got >= 0) filled += (size_t)got;
        else if (errno != EINTR) log_fatal("cannot get random bytes: %s", strerror(errno));
    }
}
