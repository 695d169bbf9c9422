#include "net/linger.h"

#include <errno.h>
#include <event2/event_struct.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/chain.h"
#include "base/clock.h"
#include "base/compiler.h"
#include "base/memory.h"

enum { LINGER_SECONDS = 5, DROPPED_A_READ = 64 * 1024 };

typedef struct Lingerer {
    Link link;
    int64_t until_us;
    struct event event;
} Lingerer;

static Link lingerers = CHAIN_EMPTY(lingerers);
static size_t lingerer_count;

/* Returns true if more may come. */
static bool drop_input(int fd) {
    char dropped[DROPPED_A_READ];
    ssize_t got = recv(fd, dropped, sizeof dropped, 0);
    return got > 0 || (got < 0 && (errno == EAGAIN || errno == EINTR));
}

static void end(Lingerer *lingerer) {
    event_del(&lingerer->event);
    close(event_get_fd(&lingerer->event));
    chain_remove(&lingerer->link);
    mem_free(lingerer);
    lingerer_count--;
}

static void end_oldest(void) {
    Lingerer *oldest = CONTAINER_OF(chain_pop(&lingerers), Lingerer, link);
    drop_input(event_get_fd(&oldest->event));
    end(oldest);
}

static void on_event(int fd, short what, void *argument) {
    Lingerer *lingerer = argument;
    if ((what & EV_TIMEOUT) || !drop_input(fd) || clock_monotonic_us() > lingerer->until_us)
        end(lingerer);
}

void linger_close(struct event_base *base, int fd) {
    if (lingerer_count == LINGER_MOST_SOCKETS) end_oldest();
    Lingerer *lingerer = mem_alloc(sizeof *lingerer);
    *lingerer = (Lingerer){.until_us = clock_monotonic_us() + LINGER_SECONDS * INT64_C(1000000)};
    chain_append(&lingerers, &lingerer->link);
    lingerer_count++;
    event_assign(&lingerer->event, base, fd, EV_READ | EV_PERSIST, on_event, lingerer);
    if (shutdown(fd, SHUT_WR) || event_add(&lingerer->event, &(struct timeval){LINGER_SECONDS, 0}))
        end(lingerer);
}

void linger_stop(void) {
    while (!chain_is_empty(&lingerers)) end_oldest();
}
