#include "value/value.h"

#include "base/background.h"
#include "base/memory.h"
#include "value/hash.h"
#include "value/list.h"
#include "value/set.h"
#include "value/string.h"
#include "value/zset.h"

static const ValueClass *const classes[TYPE_COUNT] = {
    [TYPE_STRING] = &string_class, [TYPE_LIST] = &list_class, [TYPE_ZSET] = &zset_class,
    [TYPE_HASH] = &hash_class,     [TYPE_SET] = &set_class,
};

/* Up to this many frees cost less than waking a helper thread. */
enum { MOST_EFFORT_IN_PLACE = 64 };

const char *value_type_name(ValueType type) {
    return classes[type]->name;
}

const char *value_encoding_name(const Object *object) {
    return classes[object->type]->encoding_name(object);
}

Object *value_copy(const Object *object, Slice key) {
    return classes[object->type]->copy(object, key);
}

size_t value_memory(const Object *object, size_t samples) {
    return mem_rounded(object_size(object)) + classes[object->type]->memory(object, samples);
}

bool value_is_empty_collection(const Object *object) {
    const ValueClass *class = classes[object->type];
    return class->count && class->count(object) == 0;
}

size_t value_lookup_effort(const Object *collection) {
    enum { BYTES_A_LOOKUP = 512 };
    size_t count = classes[collection->type]->count(collection);
    return MAX(count, value_memory(collection, 0) / BYTES_A_LOOKUP);
}

Dict *value_dict(const Object *object) {
    const ValueClass *class = classes[object->type];
    return class->dict ? class->dict(object) : NULL;
}

void value_free(Object *object) {
    classes[object->type]->release(object);
    object_free(object);
}

static void free_job(void *object) {
    value_free(object);
}

OUT_OF_LINE void value_discard(Object *object) {
    if (classes[object->type]->release_effort(object) <= MOST_EFFORT_IN_PLACE) value_free(object);
    else background_run(LANE_FREE, free_job, object);
}
