#include "server/huge_pages.h"

#include <sys/prctl.h>

#include "base/memory.h"
#include "config/config.h"

enum { LEAST_USED = 32 << 20, FIXED_SLACK = 12 << 20, USED_PER_SLACK = 10 };

static bool are_on = true;

void huge_pages_allow(bool allowed) {
    bool wanted = allowed && config.huge_pages;
    if (wanted != are_on) prctl(PR_SET_THP_DISABLE, !wanted, 0, 0, 0);
    are_on = wanted;
}

void huge_pages_tick(void) {
    size_t used = mem_used();
    huge_pages_allow(used >= LEAST_USED &&
                     mem_resident() <= used + used / USED_PER_SLACK + FIXED_SLACK);
}
