/* libevent's own timers are up to 4 ms late, and its precise mode costs a system call in every
 * turn. One timerfd costs a call only when a deadline is earlier than the one it is set for. */
#include "server/waiting.h"

#include <errno.h>
#include <event2/event_struct.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "base/log.h"
#include "command/blocking.h"
#include "server/client.h"
#include "server/latency.h"
#include "server/loop.h"

static int timer_fd;
static struct event timer_event;
static int64_t timer_set_for_ms = INT64_MAX;

static void wake_by(int64_t monotonic_ms) {
    if (monotonic_ms >= timer_set_for_ms) return;
    timer_set_for_ms = monotonic_ms;
    struct itimerspec setting = {.it_value = {monotonic_ms / 1000, monotonic_ms % 1000 * 1000000}};
    if (timerfd_settime(timer_fd, TFD_TIMER_ABSTIME, &setting, NULL))
        log_fatal("cannot set the timer of blocking commands: %s", strerror(errno));
}

static void on_timer(int fd, UNUSED short what, UNUSED void *argument) {
    uint64_t expirations;
    if (read(fd, &expirations, sizeof expirations) < 0) return;
    timer_set_for_ms = INT64_MAX;
    int64_t began_ns = latency_begin();
    blocking_time_out();
    latency_end(LATENCY_UNBLOCK, began_ns);
}

static void pause_client(Session *session) {
    connection_pause(client_of(session)->connection);
}

static void resume_client(Session *session) {
    connection_resume(client_of(session)->connection);
}

static bool client_has_left(Session *session) {
    return connection_finish_if_abandoned(client_of(session)->connection);
}

void waiting_start(void) {
    static const BlockingHost host = {pause_client, resume_client, client_has_left, wake_by};
    blocking_set_host(&host);
    timer_fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
    event_assign(&timer_event, loop_base(), timer_fd, EV_READ | EV_PERSIST, on_timer, NULL);
    if (timer_fd < 0 || event_add(&timer_event, NULL))
        log_fatal("cannot create the timer of blocking commands: %s", strerror(errno));
}

void waiting_stop(void) {
    event_del(&timer_event);
    close(timer_fd);
}
