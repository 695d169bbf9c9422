/* The patterns of SORT's BY and GET. An element takes the place of the first `*`, which gives the
 * name of a string; or, with `->field` after it, of a hash. `#` is the element itself. */
#pragma once

#include "db/db.h"

typedef struct PatternReader {
    Db *db;
    char *name; /* the caller's room, as long as any pattern and element together */
} PatternReader;

bool pattern_names_keys(Slice pattern);

/* False if there is no such value. It stays valid until its key changes: a look-up may expire its
 * own key, but never one that an earlier look-up of the same command has found. */
bool pattern_read(const PatternReader *reader, Slice pattern, Slice element, Slice *value);
