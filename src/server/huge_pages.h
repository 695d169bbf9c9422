/* Decides when the process may get transparent huge pages. They cut the fork's pause and the cost
 * of page faults. But the kernel also rebuilds them around memory that has been given back, so they
 * are on only while the heap is big and dense. */
#pragma once

#include <stdbool.h>

/* Allows them if the `huge-pages` option does too. */
void huge_pages_allow(bool allowed);

/* Cron's turn. */
void huge_pages_tick(void);
