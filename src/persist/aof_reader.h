/* Reads one file of an append-only log: a snapshot, commands, or a snapshot and then commands. */
#pragma once

#include "base/buffer.h"
#include "persist/rdb_input.h"

enum { AOF_BATCH = 64 };

typedef struct AofCommand {
    const Slice *argv;
    size_t argc;
    uint64_t offset;
} AofCommand;

typedef struct AofVisitor {
    /* Reads the snapshot that the file starts with, if it has one, as rdb_load does. */
    bool (*snapshot)(void *context, RdbInput *in);

    /* Gets each command; those of a transaction, with MULTI and EXEC, only once it is known to be
     * whole. To refuse one, append the cause to `fault` and return false. */
    bool (*command)(void *context, const Slice *argv, size_t argc, Buffer *fault);

    /* Optional, for prefetching: shows the commands that `command` gets next, AOF_BATCH at most.
     * They stay valid until it has had the last of them. */
    void (*foresee)(void *context, const AofCommand *commands, size_t count);
} AofVisitor;

typedef enum AofVerdict {
    AOF_WHOLE,
    AOF_TORN,    /* it ends inside a command or a transaction, or in zeros: as a crash leaves it */
    AOF_DAMAGED, /* a fault that is not at the end */
    AOF_REFUSED, /* unreadable, a bad snapshot, or refused by the visitor: no cut would mend it */
} AofVerdict;

typedef struct AofReport {
    uint64_t size;
    uint64_t whole_size; /* up to the end of the last whole command or transaction */
    uint64_t commands;
    Buffer fault; /* the cause and its offset, unless the file is whole; the caller frees it */
} AofReport;

/* Fills `report`, and never changes the file. Holds one command or transaction in memory. */
AofVerdict aof_read_file(const char *path, const AofVisitor *visitor, void *context,
                         AofReport *report);
