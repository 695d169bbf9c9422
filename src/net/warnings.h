/* Log lines that peers can set off, and so must not be able to flood the log with. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* True at most once a minute for each `next_ms`, which starts at 0. */
bool warning_is_due(int64_t *next_ms);
