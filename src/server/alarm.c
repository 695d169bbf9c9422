#include "server/alarm.h"

#include <errno.h>
#include <event2/event_struct.h>
#include <stdint.h>
#include <string.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "base/compiler.h"
#include "base/log.h"

static struct event expiry;
static bool is_set;

static void go_off(int fd, UNUSED short what, UNUSED void *argument) {
    uint64_t times;
    if (read(fd, &times, sizeof times) > 0) is_set = false;
}

void alarm_start(struct event_base *base) {
    int fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
    if (fd < 0 || event_assign(&expiry, base, fd, EV_READ | EV_PERSIST, go_off, NULL) != 0 ||
        event_add(&expiry, NULL) != 0)
        log_fatal("cannot create a timer: %s", strerror(errno));
}

void alarm_stop(void) {
    event_del(&expiry);
    close(event_get_fd(&expiry));
}

void alarm_set(long delay_us) {
    struct itimerspec once = {.it_value.tv_nsec = delay_us * 1000};
    is_set = timerfd_settime(event_get_fd(&expiry), 0, &once, NULL) == 0;
}

bool alarm_is_set(void) {
    return is_set;
}
