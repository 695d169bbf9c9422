#include "command/notifications.h"

#include "base/number.h"
#include "command/pubsub.h"
#include "config/config.h"
#include "db/events.h"

enum { LARGEST_IDLE_NAME = 16 * 1024 };

static bool by_key, by_event;

/* Publishes to the channel <prefix><database>__:<subject>. */
static void publish(Slice prefix, int db_index, Slice subject, Slice message) {
    static Buffer channel;
    const Slice separator = SLICE("__:");
    char digits[INT_TEXT_MAX];
    Slice database = format_int(db_index, digits);
    size_t len = prefix.len + database.len + separator.len + subject.len;
    char *start = buffer_try_reserve(&channel, len);
    if (!start) return;
    slice_copy(slice_copy(slice_copy(slice_copy(start, prefix), database), separator), subject);
    pubsub_publish((Slice){start, len}, message);
    if (channel.capacity > LARGEST_IDLE_NAME) buffer_free(&channel);
}

static void on_event(UNUSED EventClass class, const char *event, int db_index, Slice key) {
    if (pubsub_session_count() == 0) return;
    if (by_key) publish(SLICE("__keyspace@"), db_index, key, slice_of(event));
    if (by_event) publish(SLICE("__keyevent@"), db_index, slice_of(event), key);
}

/* Streams (t) and modules (d) have no events here. */
static unsigned classes_of(const char *letters) {
    static const struct {
        const char *letters;
        EventClass class;
    } rows[] = {
        {"gA", EVENT_GENERIC}, {"$A", EVENT_STRING}, {"lA", EVENT_LIST},    {"sA", EVENT_SET},
        {"hA", EVENT_HASH},    {"zA", EVENT_ZSET},   {"xA", EVENT_EXPIRED}, {"eA", EVENT_EVICTED},
        {"m", EVENT_MISS},     {"n", EVENT_NEW},
    };
    unsigned classes = 0;
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        if (strpbrk(letters, rows[i].letters)) classes |= rows[i].class;
    return classes;
}

void notifications_follow_options(void) {
    const char *letters = config.notify_keyspace_events;
    by_key = strchr(letters, 'K') != NULL;
    by_event = strchr(letters, 'E') != NULL;
    events_listen(by_key || by_event ? classes_of(letters) : 0, on_event);
}
