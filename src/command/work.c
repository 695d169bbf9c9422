#include "command/work.h"

#include "base/memory.h"
#include "value/value.h"

enum { MOST_GLOB_STEPS = 50 * 1000 * 1000 };

/* How much of one kind takes the whole budget: about a second's worth, and no less than one command
 * may do. Copies of members get more, because batch jobs do store millions. */
static const double whole_budget[WORK_KINDS] = {
    [WORK_GLOB_STEPS] = 400e6,    [WORK_LCS_CELLS] = 0x1p33,    [WORK_PICKS] = 20e6,
    [WORK_SORT_LOOKUPS] = 10e6,   [WORK_SORT_BYTES] = 0x1p30,   [WORK_REPEATED_MEMBERS] = 2e6,
    [WORK_CHANNEL_BYTES] = 100e6, [WORK_COPIED_BYTES] = 0x1p31, [WORK_COPIED_MEMBERS] = 10e6,
};

static const double FREE_SHARE = 1.0 / 20000;

static bool in_transaction;
static double share_left;
static size_t free_bytes_left;

void work_begin_transaction(void) {
    in_transaction = true;
    share_left = 1;
    free_bytes_left = mem_used();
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

/* ---- Padding and copying ---- */

static bool is_used_up(void) {
    return in_transaction && share_left == 0;
}

/* A value without a dict is copied in blocks, so only its bytes count. */
static size_t members_to_copy(const Object *value) {
    const Dict *dict = value_dict(value);
    return dict ? dict_count(dict) : 0;
}

static void spend_on_copy(size_t bytes, size_t members) {
    if (bytes <= free_bytes_left) {
        free_bytes_left -= bytes;
        return;
    }
    work_spend(WORK_COPIED_BYTES, bytes);
    work_spend(WORK_COPIED_MEMBERS, members);
}

bool call_spend_bytes(Call *call, size_t bytes) {
    if (!in_transaction) return true;
    if (is_used_up()) return call_spend_work(call, WORK_COPIED_BYTES, bytes);
    spend_on_copy(bytes, 0);
    return true;
}

bool call_may_copy(Call *call, const Object *source) {
    if (!source || !is_used_up()) return true;
    /* The members go first, since it takes a walk to count their bytes. */
    return call_spend_work(call, WORK_COPIED_MEMBERS, members_to_copy(source)) &&
           call_spend_work(call, WORK_COPIED_BYTES, value_memory(source, 0));
}

void work_spend_on_copy(const Object *copy) {
    if (in_transaction) spend_on_copy(value_memory(copy, 0), members_to_copy(copy));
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
