#include "db/events.h"

#include "base/compiler.h"

static unsigned heard_classes;
static EventListener the_listener;

void events_listen(unsigned classes, EventListener listener) {
    heard_classes = classes;
    the_listener = listener;
}

void events_announce(EventClass class, const char *event, int db_index, Slice key) {
    if (unlikely(heard_classes & class)) the_listener(class, event, db_index, key);
}
