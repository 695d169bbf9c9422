#include "command/deadline.h"

#include "base/clock.h"
#include "base/number.h"
#include "db/expiry.h"
#include "db/feed.h"

static COLD bool fail_invalid_time(Call *call) {
    reply_errorf(call->reply, "ERR invalid expire time in '%s' command", call->command->spec->name);
    return false;
}

bool call_deadline_from(Call *call, int64_t amount, DeadlineForm form, int64_t *deadline) {
    int64_t unit = form == IN_SECONDS || form == AT_UNIX_SECOND ? 1000 : 1;
    int64_t origin = form == IN_SECONDS || form == IN_MILLIS ? clock_now_ms() : 0;
    int64_t millis;
    if (__builtin_mul_overflow(amount, unit, &millis) ||
        __builtin_add_overflow(millis, origin, &millis))
        return fail_invalid_time(call);
    *deadline = MAX(millis, 0); /* so that no argument can spell NO_DEADLINE */
    return true;
}

bool call_deadline(Call *call, size_t index, DeadlineForm form, int64_t *deadline) {
    int64_t amount;
    if (!call_int(call, index, &amount)) return false;
    if (amount <= 0) return fail_invalid_time(call);
    return call_deadline_from(call, amount, form, deadline);
}

void call_expire_key(Call *call, Key *key, int64_t deadline) {
    if (expiry_has_passed(deadline)) {
        call_delete_key(call, key);
        return;
    }
    key_set_deadline(key, deadline);
    key_changed(key, EVENT_GENERIC, "expire");
    char text[INT_TEXT_MAX];
    if (feed_is_read()) CALL_FEED(call, SLICE("PEXPIREAT"), key->name, format_int(deadline, text));
}

bool call_persist_key(Call *call, Key *key) {
    if (key_deadline(key) == NO_DEADLINE) return false;
    key_set_deadline(key, NO_DEADLINE);
    key_changed(key, EVENT_GENERIC, "persist");
    if (feed_is_read()) CALL_FEED(call, SLICE("PERSIST"), key->name);
    return true;
}

void call_delete_key(Call *call, Key *key) {
    key_delete(key);
    key_changed(key, EVENT_GENERIC, "del");
    if (feed_is_read()) CALL_FEED(call, SLICE("DEL"), key->name);
}
