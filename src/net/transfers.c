#include "net/transfers.h"

#include <errno.h>
#include <liburing.h>
#include <string.h>
#include <sys/socket.h>

#include "base/log.h"

typedef enum Direction { RECEIVE, SEND } Direction;

static struct io_uring ring;
static bool ring_is_open;

bool transfers_use_ring(void) {
    return ring_is_open;
}

void transfers_stop(void) {
    if (ring_is_open) io_uring_queue_exit(&ring);
    ring_is_open = false;
}

COLD static void do_without_ring(const char *cause) {
    log_notice("Not using io_uring, so each read and write is a system call: %s", cause);
    transfers_stop();
}

void transfers_start(void) {
    int status = io_uring_queue_init(MOST_TRANSFERS, &ring, 0);
    ring_is_open = status == 0;
    if (!ring_is_open) do_without_ring(strerror(-status));
    else if (!(ring.features & IORING_FEAT_FAST_POLL)) do_without_ring("Linux is older than 5.7");
}

static void transfer_alone(Transfer *transfer, Direction direction) {
    ssize_t done = direction == SEND
                       ? send(transfer->fd, transfer->data, transfer->len, MSG_NOSIGNAL)
                       : recv(transfer->fd, transfer->data, transfer->len, 0);
    transfer->result = done < 0 ? -errno : done;
}

/* The ring ignores O_NONBLOCK. With MSG_DONTWAIT a transfer ends within its submission. */
static void queue(Transfer *transfer, Direction direction) {
    struct io_uring_sqe *entry = io_uring_get_sqe(&ring);
    if (direction == SEND)
        io_uring_prep_send(entry, transfer->fd, transfer->data, transfer->len,
                           MSG_DONTWAIT | MSG_NOSIGNAL);
    else io_uring_prep_recv(entry, transfer->fd, transfer->data, transfer->len, MSG_DONTWAIT);
    io_uring_sqe_set_data(entry, transfer);
}

static void collect_result(void) {
    struct io_uring_cqe *completion;
    int status;
    while ((status = io_uring_wait_cqe(&ring, &completion)) == -EINTR) {
    }
    if (status < 0) log_fatal("io_uring has lost a transfer: %s", strerror(-status));
    Transfer *transfer = io_uring_cqe_get_data(completion);
    transfer->result = completion->res;
    io_uring_cqe_seen(&ring, completion);
}

/* Returns how many of the first transfers are done. Only closing the ring takes the rest back. */
static size_t transfer_together(Transfer *transfers, size_t count, Direction direction) {
    for (size_t i = 0; i < count; i++) queue(&transfers[i], direction);
    int status = io_uring_submit(&ring);
    size_t done = (size_t)MAX(status, 0);
    for (size_t i = 0; i < done; i++) collect_result();
    if (done < count) do_without_ring(status < 0 ? strerror(-status) : "it took part of a batch");
    return done;
}

static void transfer_all(Transfer *transfers, size_t count, Direction direction) {
    size_t done = ring_is_open && count > 1 ? transfer_together(transfers, count, direction) : 0;
    for (; done < count; done++) transfer_alone(&transfers[done], direction);
}

void transfers_receive(Transfer *transfers, size_t count) {
    transfer_all(transfers, count, RECEIVE);
}

void transfers_send(Transfer *transfers, size_t count) {
    transfer_all(transfers, count, SEND);
}
