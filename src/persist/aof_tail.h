/* Looks at what follows the last whole record of a log, to tell a crash's traces from damage. */
#pragma once

#include "persist/rdb_input.h"

typedef struct AofTail {
    uint64_t data_end; /* from this offset on, the file holds only zeros */

    /* Whole commands start on a line of their own, and go on to the end of the data; there, one may
     * be torn. */
    bool has_commands;
} AofTail;

/* Consumes the rest of the input. The result means nothing after a fault in `in`. */
AofTail aof_tail_survey(RdbInput *in);
