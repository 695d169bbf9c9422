/* When the loop looks for the next request instead of sleeping. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/compiler.h"
#include "server/polling.h"

enum { LONGEST_US = 50, REQUESTS = 6400, NEVER_SOON = 1000 };

/* Serves requests with these gaps between them, round and round, at one look a microsecond. Returns
 * after how many of them it polled. */
static int polls_under(Polling *polling, const int *gaps_us, size_t gap_count, int longest_us) {
    int polls = 0;
    int64_t now_us = 0;
    for (size_t i = 0; i < REQUESTS; i++) {
        polling_after_turn(polling, true, now_us, longest_us);
        polls += polling_is_on(polling);
        int64_t next_us = now_us + gaps_us[i % gap_count];
        while (++now_us < next_us && polling_is_on(polling))
            polling_after_turn(polling, false, now_us, longest_us);
        now_us = next_us;
    }
    return polls;
}

#define POLLS_UNDER(polling, ...)                                                                  \
    polls_under(polling, (const int[]){__VA_ARGS__}, sizeof((int[]){__VA_ARGS__}) / sizeof(int),   \
                LONGEST_US)

static void it_follows_the_load_up_and_down(UNUSED void **state) {
    Polling polling = {0};
    assert_int_equal(POLLS_UNDER(&polling, NEVER_SOON), REQUESTS / 64);
    assert_int_equal(POLLS_UNDER(&polling, 20), REQUESTS - 63);
    assert_in_range(POLLS_UNDER(&polling, NEVER_SOON), 8, 8 + REQUESTS / 64);
}

static void a_rare_pause_does_not_end_it(UNUSED void **state) {
    Polling polling = {0};
    POLLS_UNDER(&polling, 20);
    assert_int_equal(POLLS_UNDER(&polling, 20, 20, 20, 20, 20, NEVER_SOON), REQUESTS);
}

static void it_gives_up_where_every_second_poll_is_in_vain(UNUSED void **state) {
    Polling polling = {0};
    assert_in_range(POLLS_UNDER(&polling, 20, NEVER_SOON), 1, REQUESTS / 25);
}

static void requests_that_needed_no_wait_do_not_make_up_for_misses(UNUSED void **state) {
    Polling polling = {0};
    POLLS_UNDER(&polling, 20);
    assert_in_range(POLLS_UNDER(&polling, 1, 1, 1, 1, 1, 1, NEVER_SOON), 1, REQUESTS / 25);
}

static void a_poll_ends_on_time(UNUSED void **state) {
    Polling polling = {0};
    POLLS_UNDER(&polling, 20);
    polling_after_turn(&polling, true, 0, LONGEST_US);
    polling_after_turn(&polling, false, LONGEST_US - 1, LONGEST_US);
    assert_true(polling_is_on(&polling));
    polling_after_turn(&polling, false, LONGEST_US, LONGEST_US);
    assert_false(polling_is_on(&polling));
}

static void a_length_of_zero_turns_it_off(UNUSED void **state) {
    Polling polling = {0};
    POLLS_UNDER(&polling, 20);
    assert_int_equal(polls_under(&polling, (int[]){20}, 1, 0), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_follows_the_load_up_and_down),
        cmocka_unit_test(a_rare_pause_does_not_end_it),
        cmocka_unit_test(it_gives_up_where_every_second_poll_is_in_vain),
        cmocka_unit_test(requests_that_needed_no_wait_do_not_make_up_for_misses),
        cmocka_unit_test(a_poll_ends_on_time),
        cmocka_unit_test(a_length_of_zero_turns_it_off),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
