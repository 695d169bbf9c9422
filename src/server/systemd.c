#include "server/systemd.h"

#include <event2/event.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/log.h"
#include "config/config.h"
#include "persist/progress.h"

#define STATUS_READY "STATUS=Ready to accept connections"

/* Five minutes, since the sync at the end of a save shows no progress. */
#define EXTEND_TIMEOUT "EXTEND_TIMEOUT_USEC=300000000"

enum { BEAT_MIN_US = 1000, BEAT_MAX_US = 1000 * 1000, BEATS_PER_WATCHDOG = 4, STATUS_MAX = 128 };

static struct {
    pid_t pid; /* the one process that may notify, or 0 */
    bool has_watchdog, is_ready, in_task, is_failing;
    int spare_fd;
    int64_t beat_us, next_beat_us;
    struct event *timer;
} manager;

/* libsystemd opens a socket for each message. The spare descriptor makes room for it, or else a
 * flood of clients would have the watchdog kill the server. */
static void notify(const char *message) {
    if (manager.pid != getpid()) return;
    if (manager.spare_fd >= 0) close(manager.spare_fd);
    int result = sd_notify(false, message);
    manager.spare_fd = dup(STDIN_FILENO);
    if (result < 0 && !manager.is_failing)
        log_warning("Cannot notify systemd: %s", strerror(-result));
    manager.is_failing = result < 0;
}

static void beat(void) {
    manager.next_beat_us = clock_monotonic_us() + manager.beat_us;
    if (manager.has_watchdog) notify("WATCHDOG=1");
    if (manager.in_task || !manager.is_ready) notify(EXTEND_TIMEOUT);
}

static void on_timer(UNUSED evutil_socket_t fd, UNUSED short what, UNUSED void *context) {
    beat();
}

/* A load lets the loop run its timers, but a foreground save does not. */
static void on_bytes_written(void) {
    if (clock_monotonic_us() >= manager.next_beat_us) beat();
}

static bool is_supervised(void) {
    const char *address = getenv("NOTIFY_SOCKET");
    bool listens = address && *address;
    if (config.supervised == SUPERVISED_UPSTART) log_warning("'supervised upstart' is ignored");
    if (config.supervised == SUPERVISED_SYSTEMD && !listens)
        log_warning("'supervised systemd' is ignored: NOTIFY_SOCKET is not set");
    return listens &&
           (config.supervised == SUPERVISED_SYSTEMD || config.supervised == SUPERVISED_AUTO);
}

bool systemd_connect(void) {
    if (!is_supervised()) return false;
    uint64_t watchdog_us;
    manager.pid = getpid();
    manager.spare_fd = -1;
    manager.has_watchdog = sd_watchdog_enabled(false, &watchdog_us) > 0;
    manager.beat_us = BEAT_MAX_US;
    if (manager.has_watchdog && watchdog_us / BEATS_PER_WATCHDOG < BEAT_MAX_US)
        manager.beat_us = MAX((int64_t)watchdog_us / BEATS_PER_WATCHDOG, BEAT_MIN_US);
    progress_set_write_listener(on_bytes_written);
    notify("STATUS=Starting");
    return true;
}

void systemd_start_heartbeat(struct event_base *base) {
    if (!manager.pid) return;
    struct timeval period = {manager.beat_us / 1000000, manager.beat_us % 1000000};
    manager.timer = event_new(base, -1, EV_PERSIST, on_timer, NULL);
    if (!manager.timer || event_add(manager.timer, &period) < 0)
        log_fatal("cannot set the timer of systemd's watchdog");
}

void systemd_disconnect(void) {
    if (manager.timer) event_free(manager.timer);
    manager.timer = NULL;
    manager.pid = 0;
}

void systemd_ready(void) {
    manager.is_ready = true;
    notify("READY=1\n" STATUS_READY);
}

void systemd_stopping(void) {
    notify("STOPPING=1\nSTATUS=Stopping");
}

void systemd_show_task(const char *format, ...) {
    char status[STATUS_MAX], message[sizeof "STATUS=\n" EXTEND_TIMEOUT + STATUS_MAX];
    va_list args;
    va_start(args, format);
    vsnprintf(status, sizeof status, format, args);
    va_end(args);
    snprintf(message, sizeof message, "STATUS=%s\n" EXTEND_TIMEOUT, status);
    manager.in_task = true;
    notify(message);
}

void systemd_end_task(void) {
    if (manager.in_task && manager.is_ready) notify(STATUS_READY);
    manager.in_task = false;
}
