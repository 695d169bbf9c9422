/* The listening sockets: TCP on each `bind` address, and the Unix socket. */
#pragma once

#include <event2/event.h>

#include "base/buffer.h"

/* Listens as `config` says, in place of any earlier sockets. On failure it listens nowhere, and
 * `error` names the address and the cause. */
bool listeners_open(struct event_base *base, Buffer *error);

/* Applies `tcp-keepalive` to the clients that connect from now on. */
void listeners_follow_keepalive(void);

/* Also removes the Unix socket's file. */
void listeners_close(void);
