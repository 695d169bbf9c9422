#include "value/relocate.h"

#include "base/heap.h"
#include "value/string.h"

size_t value_relocate_blocks(Object *object) {
    if (object->type != TYPE_STRING) return 0;
    Slice bytes = string_get(object);
    if (bytes.data == object_payload(object)) return 0;
    void *block = object_pointer(object), *copy = heap_copy_if_stranded(block);
    if (!copy) return 0;
    memcpy(object_payload(object), (const void *)&copy, sizeof copy);
    heap_free_stranded(block);
    return bytes.len;
}
