/* Fills the databases from a snapshot. Loading is not a change: nothing is counted or fed.
 * After a failure the databases hold a part of the data, which must not be served. */
#pragma once

#include "persist/rdb_input.h"

typedef struct RdbLoadCounts {
    uint64_t loaded;
    uint64_t expired; /* keys that were skipped because they were due */
} RdbLoadCounts;

/* Adds to `counts`, and leaves `in` just past the snapshot. */
bool rdb_load(RdbInput *in, RdbLoadCounts *counts);

typedef enum RdbLoadResult { RDB_LOADED, RDB_ABSENT, RDB_REFUSED } RdbLoadResult;

/* Never changes the file. If it is refused, `error` gives the cause. */
RdbLoadResult rdb_load_file(const char *path, RdbLoadCounts *counts, Buffer *error);
