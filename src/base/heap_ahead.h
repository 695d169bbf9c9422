/* The first touch of a huge page makes the kernel clear it: 0.25 ms, and 4 ms in a virtual machine
 * whose host has to supply the memory. So while the heap fills one huge page, a helper thread
 * touches the next. */
#pragma once

#include <stdbool.h>

/* Call it once, after the process has become a daemon. On one core, under a cap, or with the
 * system's allocator, it does nothing and returns false. */
bool heap_ahead_start(void);
