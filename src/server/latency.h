/* LATENCY: which turns of the loop took latency-monitor-threshold or longer, and why. A step that
 * is that slow by itself is recorded under its cause. A slow turn without such a step is recorded
 * under the cause that took most of it. While the threshold is 0, none of this reads a clock. */
#pragma once

#include "command/command.h"

extern const CommandFamily latency_commands;

typedef enum LatencyCause {
    LATENCY_COMMAND,
    LATENCY_FAST_COMMAND,
    LATENCY_MANY_COMMANDS,
    LATENCY_UNBLOCK,
    LATENCY_NETWORK, /* whatever no other cause has claimed: accepting, reading, parsing, sending */
    LATENCY_CRON,
    LATENCY_REHASH,
    LATENCY_EXPIRE_CYCLE,
    LATENCY_EVICTION_CYCLE,
    LATENCY_DEFRAG_CYCLE,
    LATENCY_FORK,
    LATENCY_CHILD_DONE,
    LATENCY_AOF_WRITE,
    LATENCY_AOF_FSYNC_ALWAYS,
    LATENCY_CAUSES,
} LatencyCause;

/* Reports a step of this turn. */
void latency_add(LatencyCause cause, int64_t ns);

/* The same for commands. Those far under the threshold count as LATENCY_MANY_COMMANDS. */
void latency_add_commands(bool fast, int64_t ns);

/* Times a step: latency_end takes what latency_begin has returned. */
int64_t latency_begin(void);
void latency_end(LatencyCause cause, int64_t began_ns);

/* The loop calls these in this order: before it waits for events, once it has handled them, and at
 * the end of the turn. */
void latency_before_events(void);
void latency_after_events(void);
void latency_end_turn(void);
