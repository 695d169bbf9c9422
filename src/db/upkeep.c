#include "db/upkeep.h"

#include "base/memory.h"
#include "config/config.h"
#include "value/value.h"

struct UpkeepName {
    UpkeepName *next;
    size_t len;
    char bytes[];
};

static Dict *unsettled_dict(const Object *object) {
    Dict *dict = value_dict(object);
    return dict && !dict_is_settled(dict) ? dict : NULL;
}

void upkeep_note(Keyspace *keys, Object *object) {
    if (object->type == TYPE_STRING || object->in_upkeep) return;
    if (!config.activerehashing || !unsettled_dict(object)) return;
    Slice key = object_key(object);
    UpkeepName *name = mem_alloc(sizeof *name + key.len);
    *name = (UpkeepName){keys->upkeep, key.len};
    slice_copy(name->bytes, key);
    keys->upkeep = name;
    object->in_upkeep = true;
}

static void drop_first(Keyspace *keys) {
    UpkeepName *name = keys->upkeep;
    keys->upkeep = name->next;
    mem_free(name);
}

bool upkeep_step(Keyspace *keys, size_t buckets) {
    if (!keys->upkeep) return false;
    Slice key = {keys->upkeep->bytes, keys->upkeep->len};
    Object *object = dict_peek(keys->objects, key, dict_hash(key));
    Dict *dict = object ? unsettled_dict(object) : NULL;
    if (dict) dict_resize_if_due(dict);
    if (dict && dict_is_rehashing(dict)) {
        dict_rehash(dict, buckets);
    } else {
        if (object) object->in_upkeep = false;
        drop_first(keys);
    }
    return true;
}

void upkeep_free(Keyspace *keys) {
    while (keys->upkeep) drop_first(keys);
}
