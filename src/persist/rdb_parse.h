/* Walks the records of a snapshot, and hands its contents to a visitor. Touches no database. */
#pragma once

#include "persist/rdb_input.h"
#include "value/object.h"

typedef struct RdbVisitor {
    /* Later keys belong to this database; earlier ones to database 0. To refuse it, return the
     * result of rdb_input_fail. */
    bool (*select)(void *context, RdbInput *in, uint64_t db_index);

    /* About this many keys follow; never more than the input has room for. */
    void (*expect)(void *context, size_t key_count);

    /* Takes the object, which may be due. A fault that it records in the input ends the walk. */
    void (*take)(void *context, Object *object);
} RdbVisitor;

/* Reads up to the end of the checksum, and no further. The checksum comes last, so nothing that
 * the visitor got can be trusted until this returns true. */
bool rdb_parse(RdbInput *in, const RdbVisitor *visitor, void *context);

/* After rdb_parse, for an input that should hold nothing more. Further bytes are a fault, unless
 * a checksum has shown the snapshot to be whole. */
bool rdb_check_end(RdbInput *in);
