#include "server/dump.h"

#include "base/number.h"
#include "command/deadline.h"
#include "config/config.h"
#include "db/access.h"
#include "db/expiry.h"
#include "db/feed.h"
#include "persist/rdb_payload.h"
#include "value/value.h"

enum { TTL_AT = 2, PAYLOAD_AT, OPTIONS_AT, UNSET = -1 };

static void dump(Call *call) {
    Key key;
    call_key(call, 1, KEY_READ, &key);
    Buffer payload = {0};
    if (!key.object) reply_null(call->reply);
    else if (rdb_payload_write(key.object, config.rdbcompression, &payload))
        reply_bulk(call->reply, buffer_slice(&payload));
    else reply_error(call->reply, ERR_NO_MEMORY);
    buffer_free(&payload);
}

typedef struct RestoreOptions {
    bool replace, absolute;
    int64_t idle_seconds;
    int64_t frequency;
} RestoreOptions;

/* A word that is no integer gets the usual error, and not `message`. */
static bool read_up_to(Call *call, size_t index, int64_t most, const char *message,
                       int64_t *value) {
    return call_int(call, index, value) &&
           ((*value >= 0 && *value <= most) || call_fail(call, message));
}

static bool read_options(Call *call, RestoreOptions *options) {
    *options = (RestoreOptions){.idle_seconds = UNSET, .frequency = UNSET};
    for (size_t i = OPTIONS_AT; i < call->argc; i++) {
        Slice word = call->argv[i];
        bool has_value = i + 1 < call->argc;
        if (slice_is(word, "replace")) {
            options->replace = true;
        } else if (slice_is(word, "absttl")) {
            options->absolute = true;
        } else if (slice_is(word, "idletime") && has_value && options->frequency == UNSET) {
            if (!read_up_to(call, ++i, INT64_MAX, "ERR Invalid IDLETIME value, must be >= 0",
                            &options->idle_seconds))
                return false;
        } else if (slice_is(word, "freq") && has_value && options->idle_seconds == UNSET) {
            if (!read_up_to(call, ++i, UINT8_MAX, "ERR Invalid FREQ value, must be >= 0 and <= 255",
                            &options->frequency))
                return false;
        } else {
            return call_fail(call, ERR_SYNTAX);
        }
    }
    return true;
}

static bool read_deadline(Call *call, bool absolute, int64_t *deadline) {
    int64_t ttl;
    if (!read_up_to(call, TTL_AT, INT64_MAX, "ERR Invalid TTL value, must be >= 0", &ttl))
        return false;
    *deadline = NO_DEADLINE;
    return !ttl || call_deadline_from(call, ttl, absolute ? AT_UNIX_MILLI : IN_MILLIS, deadline);
}

static bool read_value(Call *call, int64_t deadline, Object **object) {
    Slice payload = call->argv[PAYLOAD_AT];
    if (!rdb_payload_is_intact(payload))
        return call_fail(call, "ERR DUMP payload version or checksum are wrong");
    *object = rdb_payload_read(payload, call->argv[1], deadline);
    if (*object) return true;
    const char *type = rdb_payload_unstored_type(payload);
    if (!type) return call_fail(call, "ERR Bad data format");
    reply_errorf(call->reply, "ERR Bad data format: kvserver does not store a %s", type);
    return false;
}

/* A newer payload is written afresh, so that any Redis that loads our snapshots replays it. */
static void feed_restore(Call *call, const Key *key) {
    Slice payload = call->argv[PAYLOAD_AT];
    Buffer older = {0};
    if (rdb_payload_is_newer(payload) && rdb_payload_write(key->object, true, &older))
        payload = buffer_slice(&older);
    char text[INT_TEXT_MAX];
    Slice deadline = format_int(key->object->timed ? key_deadline(key) : 0, text);
    CALL_FEED(call, SLICE("RESTORE"), key->name, deadline, payload, SLICE("REPLACE"),
              SLICE("ABSTTL"));
    buffer_free(&older);
}

/* Each option counts only under the policies that use it. */
static void restore_access(Object *object, const RestoreOptions *options) {
    if (!access_counts_frequency()) {
        if (options->idle_seconds != UNSET)
            object->access = access_with_idle_seconds(options->idle_seconds);
    } else if (options->frequency != UNSET) {
        object->access = access_with_frequency((unsigned)options->frequency);
    }
}

static void restore(Call *call) {
    RestoreOptions options;
    if (!read_options(call, &options)) return;
    Key key;
    call_key(call, 1, KEY_PEEK, &key);
    if (key.object && !options.replace) {
        call_fail(call, "BUSYKEY Target key name already exists.");
        return;
    }
    int64_t deadline;
    Object *object = NULL;
    if (!read_deadline(call, options.absolute, &deadline) || !read_value(call, deadline, &object))
        return;

    if (expiry_is_due(object)) {
        value_discard(object);
        if (key.object) call_delete_key(call, &key);
    } else {
        key_store_as_new(&key, object);
        restore_access(object, &options);
        key_changed(&key, EVENT_GENERIC, "restore");
        if (feed_is_read()) feed_restore(call, &key);
    }
    reply_ok(call->reply);
}

static const CommandSpec specs[] = {
    {"dump", dump, 2, CMD_READ, ONE_KEY, "key",
     "Returns a key's value in the form that RESTORE takes, here or in Redis."},
    {"restore", restore, -4, CMD_WRITE | CMD_GROWS, ONE_KEY,
     "key ttl serialized-value [REPLACE] [ABSTTL] [IDLETIME seconds] [FREQ frequency]",
     "Creates a key from the output of DUMP. The ttl is in milliseconds, or 0 for none."},
};

const CommandFamily dump_commands = COMMAND_FAMILY("generic", specs);
