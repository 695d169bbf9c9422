/* Who may connect: `maxclients`, protected mode, and a lack of memory. */
#pragma once

#include <event2/event.h>
#include <stdbool.h>
#include <stdint.h>

/* The error for a new peer, as RESP, or NULL if it may stay. */
const char *admission_refusal(bool peer_is_local, size_t open_connections);

/* Takes over an accepted socket: opens a connection, or tells the peer why not. */
void admission_decide(struct event_base *base, int fd);

/* Raises the limit on descriptors as far as `clients` need and the system allows. Returns how many
 * of them fit, beside a reserve for the server's own files. */
int64_t admission_make_room(int64_t clients);
