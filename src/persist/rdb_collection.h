/* Reads lists, hashes, sets and sorted sets, in every form that Redis has written them in. */
#pragma once

#include "persist/rdb_blob.h"
#include "persist/rdb_input.h"
#include "value/object.h"

typedef enum RdbLayout {
    LAYOUT_STRINGS,       /* a count, and a string for each item; two for a hash's */
    LAYOUT_TEXT_SCORES,   /* a count, and a string and a score in digits for each member */
    LAYOUT_BINARY_SCORES, /* the same, with scores of 8 bytes */
    LAYOUT_BLOB,
    LAYOUT_BLOBS, /* a count, and that many blobs */
    LAYOUT_NODES, /* a count, and that many blobs or single items, each after its kind */
} RdbLayout;

typedef struct RdbCollectionForm {
    ValueType type;
    RdbLayout layout;
    BlobWalk walk; /* for a layout with blobs */
} RdbCollectionForm;

/* Returns a new object, which may be empty, or NULL after a fault. */
Object *rdb_read_collection(RdbInput *in, const RdbCollectionForm *form, Slice key);
