/* Counts and times calls. Reading the clock costs a fifth of a GET, so it is not read for each.
 *
 * A call is brief if its command takes constant or logarithmic time and its request is small. Brief
 * calls in a row form a stretch, which is timed as a whole and shared out evenly. Any other call is
 * timed alone, and only such a call can be reported as slow. A brief call whose reply turns out to
 * be large leaves its stretch at that point. */
#pragma once

#include "command/call.h"

typedef struct TimingObserver {
    /* Whether every call is to be timed alone. Asked before a batch and after each such call. */
    bool (*wants_every_call)(void);

    /* Returns true if it has done work that the next call should not be charged for. */
    bool (*ran_alone)(const Call *call, int64_t ns);

    /* Returns true if the stretch was so slow that it may hide a slow call. The next few thousand
     * calls are then timed alone. */
    bool (*ran_stretch)(int64_t ns);

    void (*served_waiters)(int64_t ns);
} TimingObserver;

void timing_set_observer(const TimingObserver *observer);

/* Stretches form only between these two. Counters lag behind while a stretch is open, but are up to
 * date for a call that is timed alone. */
void timing_begin_batch(size_t call_count);
void timing_end_batch(void);

/* No call is charged for the time between these two. Returns how long that was. */
void timing_pause(void);
int64_t timing_resume(void);

/* How long a call has taken that was timed alone, and was the last to run. */
int64_t timing_taken_ns(const Call *call);

/* The running call, if any, is timed alone from here on. */
void timing_single_out(void);

/* ---- For dispatch ---- */

typedef struct Timing {
    Call *running;     /* while its handler runs; else NULL */
    size_t brief_size; /* a brief request is smaller; 0 while every call is timed alone */
    Command *stretch;  /* the commands in the open stretch, linked by next_in_stretch */
    bool has_gap;      /* something other than a call has run since the clock was read */
} Timing;

extern Timing timing;

void timing_start_alone(Call *call);
void timing_finish_alone(Call *call);

/* Runs `serve`, and reports its time to the observer. */
void timing_serve_waiters(void (*serve)(void));

/* True only if the number of arguments is valid, too. The command must be known. */
static inline bool timing_is_brief(const Call *call) {
    return call->argc - call->command->least_argc < call->command->brief_argcs &&
           call->size < timing.brief_size;
}

static inline void timing_start_brief(Call *call) {
    Command *command = call->command;
    if (unlikely(command->calls_in_stretch++ == 0)) {
        command->next_in_stretch = timing.stretch;
        timing.stretch = command;
    }
    timing.running = call;
}

/* Follows either kind of start. */
static inline void timing_finish(Call *call) {
    timing.running = NULL;
    if (unlikely(call->timed_alone)) timing_finish_alone(call);
}
