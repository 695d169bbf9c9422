/* Helper threads for calls that block. Jobs never touch the keyspace. */
#pragma once

#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>

/* Each lane has a thread that runs its jobs in order, so a slow disk never delays a free. */
typedef enum Lane {
    LANE_FREE,
    LANE_PAGES,
    LANE_CLOSE,
    LANE_SYNC,
    LANE_FOLDER,
    LANE_SPARE, /* for work that may as well be left undone: it gives way to any other thread */
    LANE_COUNT,
} Lane;

/* Starts the threads now, and not at their first use, when memory may be short. */
void background_start(void);

/* Queues `job`, which then owns `argument`. Never call it in a forked child. */
void background_run(Lane lane, void (*job)(void *argument), void *argument);

/* Jobs that are queued or running. */
size_t background_pending(Lane lane);

/* Blocks until the lane is idle. */
void background_wait(Lane lane);

/* Starts a thread that runs until the exit, for work that cannot go through a queue. */
pthread_t background_spawn(void *(*run)(void *argument), void *argument);
