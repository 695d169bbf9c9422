#include "db/access.h"

#include "base/clock.h"
#include "base/random.h"

enum { TICK_MS = 4, TICK_MASK = INT32_MAX, SECOND_BITS = 23, SECOND_MASK = (1 << SECOND_BITS) - 1 };

/* A new key starts above the keys that have decayed, so that it gets time to prove itself. */
enum { FIRST_FREQUENCY = 5 };

static const uint32_t FREQUENCY_FORM = 1U << 31;

static uint32_t ticks_now(void) {
    return (uint32_t)((uint64_t)clock_now_ms() / TICK_MS) & TICK_MASK;
}

static uint32_t seconds_now(void) {
    return (uint32_t)((uint64_t)clock_now_ms() / 1000) & SECOND_MASK;
}

uint32_t access_with_frequency(unsigned frequency) {
    return FREQUENCY_FORM | frequency << SECOND_BITS | seconds_now();
}

uint32_t access_with_idle_seconds(int64_t seconds) {
    const int64_t ticks_a_second = 1000 / TICK_MS;
    /* Half of the range is left for the key to grow older in. */
    int64_t ticks = MIN(seconds, TICK_MASK / 2 / ticks_a_second) * ticks_a_second;
    return (ticks_now() - (uint32_t)ticks) & TICK_MASK;
}

/* The end of the range, a day and a half, stands for uses that lie ahead of a clock that was set
 * back. Otherwise the latest keys would look the coldest. */
static int64_t elapsed(uint32_t now, uint32_t then, uint32_t mask) {
    uint32_t units = (now - then) & mask;
    return units > mask - mask / 64 ? 0 : units;
}

int64_t access_idle_ms(uint32_t access) {
    if (access & FREQUENCY_FORM) return elapsed(seconds_now(), access, SECOND_MASK) * 1000;
    return elapsed(ticks_now(), access, TICK_MASK) * TICK_MS;
}

/* Decay counts the minute marks that have passed, not whole minutes of idleness: else a key that is
 * used once a minute would keep a high counter for ever. */
unsigned access_frequency(uint32_t access) {
    const int64_t minute_ms = 60000;
    int64_t counter = access & FREQUENCY_FORM ? access >> SECOND_BITS & UINT8_MAX : FIRST_FREQUENCY;
    int64_t now = clock_now_ms();
    int64_t minutes = now / minute_ms - (now - access_idle_ms(access)) / minute_ms;
    if (minutes && config.lfu_decay_time) counter -= minutes / config.lfu_decay_time;
    return (unsigned)MAX(counter, 0);
}

uint32_t access_first(void) {
    return access_counts_frequency() ? access_with_frequency(FIRST_FREQUENCY) : ticks_now();
}

uint32_t access_again(uint32_t access) {
    if (!access_counts_frequency()) return ticks_now();
    unsigned frequency = access_frequency(access);
    uint64_t earned = frequency > FIRST_FREQUENCY ? frequency - FIRST_FREQUENCY : 0;
    if (frequency < UINT8_MAX && random_below(earned * (uint64_t)config.lfu_log_factor + 1) == 0)
        frequency++;
    return access_with_frequency(frequency);
}
