/* Work that a short request can order in bulk. Each kind has a limit for one command, which is up
 * to that command. Nobody else runs during EXEC, so its commands also share one budget.
 *
 * Every command has a little work for free, so a transaction of usual ones spends nothing, however
 * long it is. Outside EXEC there is no budget, and so none in a replay of the log. */
#pragma once

#include "base/glob.h"
#include "command/call.h"

#define ERR_COSTLY_TRANSACTION "ERR the transaction has used up its budget for costly commands"

typedef enum Work {
    WORK_GLOB_STEPS,
    WORK_LCS_CELLS,
    WORK_PICKS,
    WORK_SORT_LOOKUPS,
    WORK_SORT_BYTES,
    WORK_REPEATED_MEMBERS,
    WORK_CHANNEL_BYTES,
    WORK_KINDS,
} Work;

void work_begin_transaction(void);
void work_end_transaction(void);

/* The most that the budget allows the running command. */
size_t work_left(Work kind);

/* For work that has been done. */
void work_spend(Work kind, size_t amount);

/* For work that is yet to be done. Fails, and spends nothing, if it is more than is left. */
bool call_spend_work(Call *call, Work kind, size_t amount);

/* For zeros that a string is about to grow by. What a transaction keeps is bounded by memory, so
 * this fails only for one that pads and deletes again and again. */
bool call_may_pad(Call *call, size_t bytes);

/* ---- Glob matching, whose cost shows only as it goes ---- */

GlobBudget work_begin_matching(void);

/* Spends what was used. Returns the error if a match was given up, or else NULL. */
const char *work_end_matching(const GlobBudget *budget);
