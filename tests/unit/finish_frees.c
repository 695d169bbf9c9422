/* Linked into every unit test. The leak checker cannot follow a dict's split pointers, so it would
 * report the entries of a value that still waits for the helper thread when the test ends. */
#include <stdlib.h>

#include "base/background.h"

static void finish_frees(void) {
    background_wait(LANE_FREE);
}

/* Exit handlers run last to first, so this one runs before the checker's. */
__attribute__((constructor)) static void finish_frees_at_exit(void) {
    if (atexit(finish_frees)) abort();
}
