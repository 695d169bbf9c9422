/* Where helper threads may run. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <sched.h>

#include "base/background.h"
#include "base/compiler.h"
#include "base/cores.h"

static cpu_set_t all_cores;

static void read_cores(void *cores) {
    sched_getaffinity(0, sizeof(cpu_set_t), cores);
}

static cpu_set_t cores_of_a_job(void) {
    cpu_set_t cores;
    background_run(LANE_FREE, read_cores, &cores);
    background_wait(LANE_FREE);
    return cores;
}

static void note_main_on(int core) {
    cpu_set_t one = {0};
    CPU_SET(core, &one);
    assert_int_equal(sched_setaffinity(0, sizeof one, &one), 0);
    cores_note_main();
}

static void helpers_avoid_whichever_core_the_main_thread_is_on(UNUSED void **state) {
    if (cores_allow_only_one()) skip();
    for (int core = 0; core < CPU_SETSIZE; core++) {
        if (!CPU_ISSET(core, &all_cores)) continue;
        note_main_on(core);
        assert_int_equal(sched_setaffinity(0, sizeof all_cores, &all_cores), 0);
        cpu_set_t cores = cores_of_a_job();
        assert_false(CPU_ISSET(core, &cores));
        assert_int_equal(CPU_COUNT(&cores), CPU_COUNT(&all_cores) - 1);
    }
}

static void helpers_stay_where_they_are_if_the_main_thread_is_pinned(UNUSED void **state) {
    cpu_set_t before = cores_of_a_job();
    int first = 0;
    while (!CPU_ISSET(first, &all_cores)) first++;
    note_main_on(first);
    assert_true(cores_allow_only_one());
    cpu_set_t after = cores_of_a_job();
    assert_true(CPU_EQUAL(&before, &after));
}

int main(void) {
    read_cores(&all_cores);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(helpers_avoid_whichever_core_the_main_thread_is_on),
        cmocka_unit_test(helpers_stay_where_they_are_if_the_main_thread_is_pinned),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
