#include "server/polling.h"

#include "base/compiler.h"

/* The credit lasts while four in five polls pay off. Without credit, a rare trial shows whether the
 * load has changed. */
enum { GAIN_OF_A_HIT = 1, COST_OF_A_MISS = 4, MOST_CREDIT = 32, TURNS_A_TRIAL = 64 };

static bool is_worth_a_poll(Polling *polling) {
    if (polling->credit == 0 && ++polling->skipped < TURNS_A_TRIAL) return false;
    polling->skipped = 0;
    return true;
}

void polling_after_turn(Polling *polling, bool served_clients, int64_t now_us, int64_t longest_us) {
    if (served_clients) {
        /* A request that was there at the first look has saved no sleep. It may well come from a
         * client that shares our core, and which a poll only keeps waiting. */
        if (polling->state == POLLING_WAITS)
            polling->credit = MIN(polling->credit + GAIN_OF_A_HIT, MOST_CREDIT);
        polling->state = longest_us > 0 && is_worth_a_poll(polling) ? POLLING_STARTS : POLLING_OFF;
        polling->until_us = now_us + longest_us;
    } else if (polling_is_on(polling) && now_us < polling->until_us) {
        polling->state = POLLING_WAITS;
    } else if (polling_is_on(polling)) {
        polling->credit = MAX(polling->credit - COST_OF_A_MISS, 0);
        polling->state = POLLING_OFF;
    }
}
