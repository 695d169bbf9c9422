#include "server/loop.h"

#include "base/clock.h"
#include "base/cores.h"
#include "base/log.h"
#include "base/memory.h"
#include "config/config.h"
#include "net/net.h"
#include "server/cron.h"
#include "server/latency.h"
#include "server/polling.h"

static struct event_base *base;
static bool stopping;

/* Its own messages go to standard error, which a daemon has closed. */
static void log_for_libevent(int severity, const char *message) {
    log_write(severity >= EVENT_LOG_WARN ? LOG_LEVEL_WARNING : LOG_LEVEL_VERBOSE, "libevent: %s",
              message);
}

void loop_create(void) {
    event_set_log_callback(log_for_libevent);
    /* With allocations that cannot fail, neither can the adding of a timer. */
    event_set_mem_functions(mem_alloc, mem_realloc, mem_free);
    struct event_config *options = event_config_new();
    if (options) {
        event_config_set_flag(options, EVENT_BASE_FLAG_NOLOCK | EVENT_BASE_FLAG_IGNORE_ENV);
        base = event_base_new_with_config(options);
        event_config_free(options);
    }
    if (!base) log_fatal("cannot create the event loop");
}

struct event_base *loop_base(void) {
    return base;
}

static void handle_events(bool may_sleep) {
    if (event_base_loop(base, EVLOOP_ONCE | (may_sleep ? 0 : EVLOOP_NONBLOCK)) < 0)
        log_fatal("the event loop failed");
}

void loop_run(void) {
    Polling polling = {0};
    while (!stopping) {
        bool may_sleep = !polling_is_on(&polling) && !net_has_work() && !cron_has_work();
        latency_before_events();
        handle_events(may_sleep);
        latency_after_events();
        cores_note_main();
        bool served_clients = net_turn();
        cron_turn(served_clients);
        latency_end_turn();
        polling_after_turn(&polling, served_clients, clock_monotonic_us(), config.busy_poll_us);
    }
}

void loop_serve_clients_once(void) {
    handle_events(false);
    net_turn();
}

void loop_stop(void) {
    stopping = true;
}

bool loop_is_stopping(void) {
    return stopping;
}

void loop_free(void) {
    event_base_free(base);
}
