#include "base/cores.h"

#include <sched.h>
#include <stdatomic.h>

static atomic_int main_core = -1;

bool cores_allow_only_one(void) {
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof cores, &cores) == 0 && CPU_COUNT(&cores) == 1;
}

void cores_note_main(void) {
    atomic_store_explicit(&main_core, sched_getcpu(), memory_order_relaxed);
}

/* It gets all its cores back at once. Confined to a busy one, it could be kept from ending a page
 * fault whose lock the main thread waits for. */
void cores_avoid_main(void) {
    int core = main_core;
    cpu_set_t allowed;
    if (core < 0 || core != sched_getcpu() || sched_getaffinity(0, sizeof allowed, &allowed))
        return;
    cpu_set_t others = allowed;
    CPU_CLR(core, &others);
    if (CPU_COUNT(&others) && sched_setaffinity(0, sizeof others, &others) == 0)
        sched_setaffinity(0, sizeof allowed, &allowed);
}
