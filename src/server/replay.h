/* Runs the files of an append-only log against the databases, through dispatch. */
#pragma once

#include "persist/aof_reader.h"

/* Starts in database 0, with expiry suspended. Counts no changes and feeds nothing. After any
 * verdict but AOF_WHOLE or AOF_TORN, the databases must not be served. */
AofVerdict replay_file(const char *path, AofReport *report);
