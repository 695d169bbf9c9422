/* Where helper threads may run. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <sched.h>

#include "base/compiler.h"
#include "base/cores.h"

static cpu_set_t allowed_cores(void) {
    cpu_set_t cores;
    assert_int_equal(sched_getaffinity(0, sizeof cores, &cores), 0);
    return cores;
}

/* This thread plays both parts. The scheduler may move it too, but only now and then. */
static void a_thread_leaves_the_noted_core_and_stays_free(UNUSED void **state) {
    enum { TRIES = 40 };
    if (cores_allow_only_one()) skip();
    cpu_set_t before = allowed_cores();
    int moves = 0;
    for (int i = 0; i < TRIES; i++) {
        int core = sched_getcpu();
        cores_note_main();
        cores_avoid_main();
        moves += sched_getcpu() != core;
    }
    assert_in_range(moves, TRIES / 2, TRIES);
    cpu_set_t after = allowed_cores();
    assert_true(CPU_EQUAL(&before, &after));
}

static void a_pinned_thread_stays_pinned(UNUSED void **state) {
    cpu_set_t one = {0};
    CPU_SET(sched_getcpu(), &one);
    assert_int_equal(sched_setaffinity(0, sizeof one, &one), 0);
    assert_true(cores_allow_only_one());
    cores_note_main();
    cores_avoid_main();
    cpu_set_t after = allowed_cores();
    assert_true(CPU_EQUAL(&one, &after));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_thread_leaves_the_noted_core_and_stays_free),
        cmocka_unit_test(a_pinned_thread_stays_pinned),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
