#include "command/zset_result.h"

#include "command/store.h"

void reply_zset_span(Reply *reply, const Object *zset, ZsetSpan span, ScoreLayout layout) {
    reply_array(reply, layout == SCORES_FLAT ? 2 * span.count : span.count);
    if (span.count == 0) return;
    ZsetIterator iterator = zset_iterate_span(zset, span);
    ZsetEntry entry;
    for (size_t left = span.count; left && zset_next(&iterator, &entry); left--) {
        if (layout == SCORES_NESTED) reply_array(reply, 2);
        reply_bulk(reply, entry.member);
        if (layout != SCORES_OMITTED) reply_double(reply, entry.score);
    }
}

void call_store_zset(Call *call, Object *result, const char *event) {
    reply_int(call->reply, (int64_t)zset_count(result));
    call_store_result(call, 1, result, EVENT_ZSET, event);
}

void key_remove_zset_span(Key *key, ZsetSpan span, const char *event) {
    if (span.count < zset_count(key->object)) {
        zset_remove_range(&key->ref, span.first, span.count);
        key_changed(key, EVENT_ZSET, event);
        return;
    }
    key_delete(key); /* which frees a big value in the background */
    key_changed(key, EVENT_ZSET, event);
    events_announce(EVENT_GENERIC, "del", key->db->index, key->name);
}
