/* One client as a line of CLIENT LIST. */
#pragma once

#include "server/client.h"

/* Appends the line with its newline. `running` is the call that the client is running now, or NULL.
 * False, with nothing appended, if memory runs out or `out` could grow past `most` bytes. */
bool client_line_append(Buffer *out, const Client *client, const Call *running, size_t most);
