#include "command/store.h"

#include "command/deadline.h"
#include "value/value.h"

void call_store_result(Call *call, size_t index, Object *result, EventClass class,
                       const char *event) {
    Key key;
    call_key(call, index, KEY_WRITE, &key);
    if (!value_is_empty_collection(result)) {
        key_store(&key, result);
        key_changed(&key, class, event);
        return;
    }
    value_discard(result);
    if (key.object) call_delete_key(call, &key);
}
