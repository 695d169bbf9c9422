#include "command/work.h"

#include "base/memory.h"

enum { MOST_GLOB_STEPS = 50 * 1000 * 1000 };

/* How much of one kind takes the whole budget: about a second's worth, and no less than one command
 * may do. */
static const double whole_budget[WORK_KINDS] = {
    [WORK_GLOB_STEPS] = 400e6,    [WORK_LCS_CELLS] = 0x1p33,  [WORK_PICKS] = 20e6,
    [WORK_SORT_LOOKUPS] = 10e6,   [WORK_SORT_BYTES] = 0x1p30, [WORK_REPEATED_MEMBERS] = 2e6,
    [WORK_CHANNEL_BYTES] = 100e6,
};

static const double FREE_SHARE = 1.0 / 20000;

static bool in_transaction;
static double share_left;
static size_t bytes_padded;

void work_begin_transaction(void) {
    in_transaction = true;
    share_left = 1;
    bytes_padded = 0;
}

void work_end_transaction(void) {
    in_transaction = false;
}

size_t work_left(Work kind) {
    return in_transaction ? (size_t)((share_left + FREE_SHARE) * whole_budget[kind]) : SIZE_MAX;
}

void work_spend(Work kind, size_t amount) {
    if (!in_transaction) return;
    double share = (double)amount / whole_budget[kind] - FREE_SHARE;
    if (share > 0) share_left = MAX(share_left - share, 0);
}

bool call_spend_work(Call *call, Work kind, size_t amount) {
    if (amount > work_left(kind)) return call_fail(call, ERR_COSTLY_TRANSACTION);
    work_spend(kind, amount);
    return true;
}

bool call_may_pad(Call *call, size_t bytes) {
    enum { FREE_BYTES = 128 * 1024, MOST_DISCARDED = 1 << 30 };
    if (!in_transaction || bytes <= FREE_BYTES) return true;
    if (bytes_padded && bytes_padded + bytes > mem_used() + MOST_DISCARDED)
        return call_fail(call, ERR_COSTLY_TRANSACTION);
    bytes_padded += bytes;
    return true;
}

/* ---- Glob matching ---- */

GlobBudget work_begin_matching(void) {
    return (GlobBudget){.most = MIN(work_left(WORK_GLOB_STEPS), (size_t)MOST_GLOB_STEPS)};
}

const char *work_end_matching(const GlobBudget *budget) {
    work_spend(WORK_GLOB_STEPS, budget->spent);
    if (!budget->exhausted) return NULL;
    return budget->most < MOST_GLOB_STEPS ? ERR_COSTLY_TRANSACTION
                                          : "ERR the pattern takes too many steps to match";
}
