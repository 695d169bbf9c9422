/* The forked child: a frozen copy of the data, for work that takes long. There is one at a time.
 * Dict resizes are suppressed from the fork until the child is reaped, however it ends. */
#pragma once

#include <sys/types.h>

#include "base/buffer.h"

typedef enum ChildOutcome { CHILD_SUCCEEDED, CHILD_FAILED, CHILD_CANCELLED } ChildOutcome;

typedef struct ChildJob {
    const char *name; /* for the log: "Background saving" */

    /* Runs in the child, which has only the standard descriptors and no helper threads. */
    bool (*work)(void);

    /* Runs in the parent once the child is reaped. It may start another. */
    void (*finished)(ChildOutcome outcome);
} ChildJob;

/* No child may be running, and `job` must outlive this one. If the fork fails, this logs it and
 * returns false with errno set, and `finished` is not called. */
bool child_start(const ChildJob *job);

bool child_is_running(void);

/* Makes a child count as running, for a job with steps before the fork and after the child. */
void child_reserve(bool reserved);

/* The child's process id if it is running `job`, else 0. */
pid_t child_running(const ChildJob *job);

/* Kills the child, if there is one. It counts as running until the loop reaps it. */
void child_cancel(void);

/* Kills and reaps the child, if there is one. Blocks while the kernel frees its memory. */
void child_cancel_and_wait(void);

/* For the child to call once only brief steps are left. */
void child_announce_end(void);

/* Waits for a child that has announced its end, and reaps it. False if there is no such child. */
bool child_wait_if_ending(void);

/* Its lines of INFO stats. */
void child_info(Buffer *out);
void child_reset_stats(void);
