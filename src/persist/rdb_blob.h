/* Redis stores a small collection as one string that holds its in-memory form. These walk such a
 * blob, and trust none of its lengths. */
#pragma once

#include "base/slice.h"

/* `item` is valid only during the call; an integer comes as its digits. False ends the walk. */
typedef bool (*BlobVisitor)(Slice item, void *context);

/* False if the blob is damaged or the visitor ended the walk. */
typedef bool (*BlobWalk)(Slice blob, BlobVisitor visit, void *context);

bool walk_listpack(Slice blob, BlobVisitor visit, void *context);
bool walk_ziplist(Slice blob, BlobVisitor visit, void *context);
bool walk_zipmap(Slice blob, BlobVisitor visit, void *context);
bool walk_intset(Slice blob, BlobVisitor visit, void *context);
