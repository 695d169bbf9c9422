/* Parses one record of an append-only log, in place: a command, as a RESP array of bulk strings, or
 * an annotation, a line that starts with '#'.
 *
 * Unlike the parser of requests, it takes no other form, and says at which byte it stopped and how
 * many it lacks. Those tell a torn file from a damaged one. */
#pragma once

#include "persist/rdb_input.h"

typedef enum RecordStatus { RECORD_WHOLE, RECORD_SHORT, RECORD_BAD } RecordStatus;

typedef struct AofRecord {
    RecordStatus status;
    size_t argc; /* 0 for an annotation */

    /* Whole: its size. Short: the least size that it can have. Bad: the bytes before the fault. */
    uint64_t size;

    /* Unless it is whole: the bytes before the string or the byte at which parsing stopped. */
    size_t understood;

    const char *expected; /* if it is bad: what belongs at the fault */
} AofRecord;

/* Stores the first `room` arguments in `argv`. */
AofRecord aof_record_parse(Slice bytes, Slice *argv, size_t room);

/* Parses the record that starts `skip` bytes into `in->ahead`, and reads on in the file as far as
 * that takes. So it is short only if the file is, or after a fault in `in`. Consumes nothing. */
AofRecord aof_record_fetch(RdbInput *in, size_t skip, Slice *argv, size_t room);
