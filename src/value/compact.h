/* A small collection is a packed list in its object's payload: key and items take one allocation,
 * and one cache miss to reach. For the modules of value/ only. */
#pragma once

#include "ds/packed.h"
#include "value/object.h"

/* A value converts before it passes this size, whatever its thresholds are. */
enum { COMPACT_MOST_BYTES = 4 << 20 };

/* An empty packed list, with encoding 0. */
Object *compact_new(ValueType type, Slice key);

static inline const Packed *compact_items(const Object *object) {
    return (const Packed *)object_payload(object);
}

/* Slices into the object are invalid afterwards. */
void compact_edit(ObjectRef *ref, const PackedEdit *edit);
