#include "net/warnings.h"

#include "base/clock.h"

enum { BETWEEN_WARNINGS_MS = 60 * 1000 };

bool warning_is_due(int64_t *next_ms) {
    int64_t now_ms = clock_monotonic_us() / 1000;
    if (now_ms < *next_ms) return false;
    *next_ms = now_ms + BETWEEN_WARNINGS_MS;
    return true;
}
