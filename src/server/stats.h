/* The counters of all modules, taken together. */
#pragma once

/* CONFIG RESETSTAT: zeroes every total and worst case that INFO shows. */
void stats_reset(void);
