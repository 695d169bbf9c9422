#include "base/cores.h"

#include <sched.h>
#include <stdatomic.h>
#include <unistd.h>

static atomic_int main_core = -1;

bool cores_allow_only_one(void) {
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof cores, &cores) == 0 && CPU_COUNT(&cores) == 1;
}

void cores_note_main(void) {
    atomic_store_explicit(&main_core, sched_getcpu(), memory_order_relaxed);
}

void cores_avoid_main(void) {
    static _Thread_local int avoided = -1;
    int core = main_core;
    if (core == avoided || core < 0) return;
    avoided = core;
    cpu_set_t others;
    if (sched_getaffinity(getpid(), sizeof others, &others) != 0) return;
    CPU_CLR(core, &others);
    if (CPU_COUNT(&others)) sched_setaffinity(0, sizeof others, &others);
}
