/* Closing a socket with input unread resets the link, and the peer may lose our last reply. So such
 * a socket lingers: it sends its end, and drops what it reads until the peer has closed too. */
#pragma once

#include <event2/event.h>

/* One more closes the oldest. */
enum { LINGER_MOST_SOCKETS = 16 };

/* Takes over a non-blocking socket, and closes it within seconds. */
void linger_close(struct event_base *base, int fd);

/* Closes them all now. */
void linger_stop(void);
