#include "store.h"

#include <math.h>

#include "base/background.h"
#include "base/clock.h"
#include "base/log.h"
#include "base/random.h"
#include "command/dispatch.h"
#include "command/families.h"
#include "config/config.h"
#include "input.h"
#include "persist/rdb_load.h"
#include "persist/rdb_save.h"
#include "replies.h"
#include "scratch.h"
#include "server/dump.h"
#include "value/hash.h"
#include "value/list.h"
#include "value/set.h"
#include "value/string.h"
#include "value/thresholds.h"
#include "value/zset.h"

enum { START_MS = 1000000 };

static int64_t now_ms;

static int64_t now_us(void) {
    return now_ms * 1000;
}

void store_advance_ms(int64_t millis) {
    now_ms += millis;
    clock_refresh();
}

void store_start(void) {
    static const ClockSource still_clock = {now_us, now_us};
    clock_set_source(&still_clock);
    log_set_level(LOG_LEVEL_NOTHING);
    config_init();
    config.proto_max_bulk_len = STORE_LONGEST_STRING;
    databases_create(STORE_DATABASES);
    families_register();
    registry_add(&dump_commands);
}

void store_empty(void) {
    databases_free();
    background_wait(LANE_FREE);
    databases_create(STORE_DATABASES);
    random_seed(1);
}

void store_reset(size_t variant) {
    static const Thresholds variants[] = {
        {{512, 64}, {128, 64}, {128, 64}, 512, -2, 3000},
        {{4, 8}, {4, 8}, {4, 8}, 6, 3, 40},
        {{0, 0}, {0, 0}, {0, 0}, 0, 1, 0},
        {{512, 100000}, {512, 100000}, {512, 100000}, 2, -1, 100000},
    };
    store_empty();
    thresholds = variants[variant % COUNT_OF(variants)];
    store_advance_ms(START_MS - now_ms);
}

/* ---- The digest ---- */

typedef struct Digest {
    uint64_t sum;
    size_t items;
    ZsetEntry previous;
} Digest;

static uint64_t mix(uint64_t seed, Slice bytes) {
    return (seed ^ dict_hash(bytes)) * 0x9e3779b97f4a7c15 + (seed >> 29);
}

static void add_item(Slice item, void *context) {
    Digest *digest = context;
    digest->sum = mix(digest->sum, item);
    digest->items++;
}

static void add_field(Slice field, Slice value, void *context) {
    Digest *digest = context;
    digest->sum += mix(mix(1, field), value);
    digest->items++;
}

static void add_member(Slice member, void *context) {
    add_field(member, SLICE(""), context);
}

static void add_scored(Slice member, double score, void *context) {
    Digest *digest = context;
    ZsetEntry previous = digest->previous;
    CHECK(!isnan(score));
    CHECK(!digest->items || previous.score < score ||
          (previous.score == score && slice_compare(previous.member, member) < 0));
    digest->previous = (ZsetEntry){member, score};
    if (score == 0) score = 0; /* a compact set drops the sign, as Redis's does */
    add_field(member, (Slice){(const char *)&score, sizeof score}, context);
}

static uint64_t digest_value(const Object *object) {
    Digest digest = {0};
    size_t count;
    switch (object->type) {
    case TYPE_STRING: return mix(0, string_get(object));
    case TYPE_LIST:
        list_for_each(object, add_item, &digest);
        count = list_count(object);
        break;
    case TYPE_HASH:
        hash_for_each(object, add_field, &digest);
        count = hash_count(object);
        break;
    case TYPE_SET:
        set_for_each(object, add_member, &digest);
        count = set_count(object);
        break;
    default: zset_for_each(object, add_scored, &digest); count = zset_count(object);
    }
    CHECK(count > 0 && count == digest.items);
    return digest.sum;
}

static void add_key(const Object *object, void *sum) {
    uint64_t facts[] = {object->type, (uint64_t)object_deadline(object), digest_value(object)};
    *(uint64_t *)sum += mix(mix(1, object_key(object)), (Slice){(char *)facts, sizeof facts});
}

uint64_t store_digest(void) {
    uint64_t sum = 0;
    for (int index = 0; index < STORE_DATABASES; index++) {
        sum *= 3;
        db_for_each(db_at(index), add_key, &sum);
    }
    return sum;
}

void store_check_reload(void) {
    uint64_t digest = store_digest();
    const char *path = scratch_path("saved.rdb");
    Buffer error = {0};
    CHECK(rdb_write_file(path, 0, &error));
    store_empty();
    CHECK(rdb_load_file(path, &(RdbLoadCounts){0}, &error) == RDB_LOADED);
    CHECK(store_digest() == digest);
}

Slice store_run(const Slice *argv, size_t argc) {
    static Buffer replied;
    Session session;
    Reply reply = {0};
    session_init(&session, &reply);
    dispatch_request(&session, argv, argc);
    CHECK(replies_take(&reply, &replied) == 1);
    session_destroy(&session);
    reply_clear(&reply);
    return buffer_slice(&replied);
}
