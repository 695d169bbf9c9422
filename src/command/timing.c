#include "command/timing.h"

#include "base/clock.h"

enum { BRIEF_SIZE = 16 * 1024, CALLS_UNDER_SUSPICION = 10000 };

Timing timing;

static const TimingObserver *the_observer;
static int64_t last_reading_ns;
static bool batch_may_share;
static int suspects_left;

void timing_set_observer(const TimingObserver *observer) {
    the_observer = observer;
}

static void choose_method(void) {
    bool shares =
        batch_may_share && !suspects_left && !(the_observer && the_observer->wants_every_call());
    timing.brief_size = shares ? BRIEF_SIZE : 0;
}

/* Returns the time since the reading before. */
static int64_t read_clock(void) {
    int64_t before = last_reading_ns;
    last_reading_ns = clock_monotonic_ns();
    timing.has_gap = false;
    return last_reading_ns - before;
}

/* Reads the clock, and charges the open stretch, if any, with the time since the last reading. */
static void close_stretch(void) {
    const int64_t ns = read_clock();
    uint64_t calls = 0;
    for (Command *command = timing.stretch; command; command = command->next_in_stretch)
        calls += command->calls_in_stretch;
    for (Command *command = timing.stretch; command && calls; command = command->next_in_stretch) {
        command->counters.calls += command->calls_in_stretch;
        command->counters.ns += (uint64_t)ns * command->calls_in_stretch / calls;
        command->calls_in_stretch = 0;
    }
    timing.stretch = NULL;
    if (calls && the_observer && the_observer->ran_stretch(ns)) {
        suspects_left = CALLS_UNDER_SUSPICION;
        choose_method();
    }
}

/* A lone call takes two readings either way. */
void timing_begin_batch(size_t call_count) {
    batch_may_share = call_count > 1;
    choose_method();
    read_clock();
}

void timing_end_batch(void) {
    if (timing.stretch) close_stretch();
    batch_may_share = false;
    timing.brief_size = 0;
    timing.has_gap = true;
}

void timing_pause(void) {
    close_stretch();
}

int64_t timing_resume(void) {
    return read_clock();
}

OUT_OF_LINE void timing_start_alone(Call *call) {
    if (timing.stretch || timing.has_gap || !batch_may_share) close_stretch();
    timing.running = call;
    call->timed_alone = true;
    call->started_ns = last_reading_ns;
}

OUT_OF_LINE void timing_finish_alone(Call *call) {
    close_stretch(); /* EXEC may have left one open */
    const int64_t ns = last_reading_ns - call->started_ns;
    call->command->counters.calls++;
    call->command->counters.ns += (uint64_t)ns;
    if (the_observer && the_observer->ran_alone(call, ns)) read_clock();
    if (suspects_left) suspects_left--;
    choose_method();
}

int64_t timing_taken_ns(const Call *call) {
    return last_reading_ns - call->started_ns;
}

void timing_single_out(void) {
    Call *call = timing.running;
    if (!call || call->timed_alone) return;
    call->command->calls_in_stretch--;
    timing_start_alone(call);
}

OUT_OF_LINE void timing_serve_waiters(void (*serve)(void)) {
    timing_pause();
    serve();
    int64_t ns = timing_resume();
    if (the_observer) the_observer->served_waiters(ns);
}
