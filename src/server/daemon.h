/* Leaving the terminal, in two steps, so that whoever starts the server learns how that went. */
#pragma once

#include <stdbool.h>

/* Returns in a child that has a session of its own. The parent exits with 0 at daemon_detach, or
 * with a failure if the child ends first. No helper thread may be running. */
void daemon_fork(void);

/* Lets go of the standard streams and of the parent. Does nothing without daemon_fork. */
void daemon_detach(bool keep_stdout);
