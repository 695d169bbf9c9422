#include "value/compact.h"

Object *compact_new(ValueType type, Slice key) {
    Object *object = object_new(type, key, sizeof(Packed), NO_DEADLINE);
    packed_init((Packed *)object_payload(object));
    return object;
}

void compact_edit(ObjectRef *ref, const PackedEdit *edit) {
    size_t before = object_payload_len(ref->object);
    size_t after = packed_size_after(compact_items(ref->object), edit);
    if (after > before) object_resize_payload(ref, after);
    packed_apply((Packed *)object_payload(ref->object), edit);
    if (after < before) object_resize_payload(ref, after);
}
