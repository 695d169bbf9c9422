/* Reads or writes several sockets with one system call, through io_uring. Without pipelining that
 * saves up to a tenth of a request's time. Where the kernel forbids it, each gets a call of its
 * own, with the same results. Nothing here waits for a socket: readiness is still libevent's job.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

enum { MOST_TRANSFERS = 64 };

typedef struct Transfer {
    int fd;
    void *data;
    size_t len;
    ssize_t result; /* what recv or send would return, but -errno for -1 */
} Transfer;

/* Opens the ring. If it cannot, it logs why. */
void transfers_start(void);
void transfers_stop(void);

bool transfers_use_ring(void);

/* Each does up to MOST_TRANSFERS, on different sockets, and fills in their results. */
void transfers_receive(Transfer *transfers, size_t count);
void transfers_send(Transfer *transfers, size_t count);
