/* Commands that store places in a sorted set, and read them back by name. */
#include "command/geo.h"

#include <math.h>

#include "base/number.h"
#include "command/families.h"
#include "value/zset.h"

bool call_geo_point(Call *call, size_t index, GeoPoint *point) {
    if (!call_double(call, index, &point->longitude) ||
        !call_double(call, index + 1, &point->latitude))
        return false;
    if (geo_is_on_map(*point)) return true;
    reply_errorf(call->reply, "ERR invalid longitude,latitude pair %f,%f", point->longitude,
                 point->latitude);
    return false;
}

bool call_geo_unit(Call *call, size_t index, double *meters) {
    Slice word = call->argv[index];
    if (slice_is(word, "m")) *meters = 1;
    else if (slice_is(word, "km")) *meters = 1000;
    else if (slice_is(word, "ft")) *meters = 0.3048;
    else if (slice_is(word, "mi")) *meters = 1609.34;
    else return call_fail(call, "ERR unsupported unit provided. please use M, KM, FT, MI");
    return true;
}

enum { FIXED_TEXT_MAX = 2 * INT_TEXT_MAX };

/* Prints scaled / 10^decimals, with all its decimals, at the end of `out`. */
static Slice format_fixed(bool negative, uint64_t scaled, int decimals,
                          char out[static FIXED_TEXT_MAX]) {
    size_t start = FIXED_TEXT_MAX;
    for (int place = -decimals; place <= 0 || scaled; place++, scaled /= 10) {
        if (place == 0) out[--start] = '.';
        out[--start] = (char)('0' + scaled % 10);
    }
    if (negative) out[--start] = '-';
    return (Slice){out + start, FIXED_TEXT_MAX - start};
}

void reply_geo_distance(Reply *reply, double distance) {
    char text[FIXED_TEXT_MAX];
    reply_bulk(reply, format_fixed(false, (uint64_t)llrint(distance * 1e4), 4, text));
}

/* Up to 17 decimals, rounded as printf does. 180 * 10^17 just fits in 64 bits, and the product
 * below is exact, since no coordinate of a cell has a bit under 2^-60. */
static void reply_coordinate(Reply *reply, double degrees) {
    enum { FRACTION_BITS = 60, DECIMALS = 17 };
    const uint64_t scale = 100000000000000000, half = UINT64_C(1) << (FRACTION_BITS - 1);
    unsigned __int128 product = (unsigned __int128)ldexp(fabs(degrees), FRACTION_BITS) * scale;
    uint64_t is_odd = (uint64_t)(product >> FRACTION_BITS) & 1;
    uint64_t scaled = (uint64_t)((product + half - 1 + is_odd) >> FRACTION_BITS);

    char digits[FIXED_TEXT_MAX];
    Slice text = format_fixed(degrees < 0, scaled, DECIMALS, digits);
    while (text.data[text.len - 1] == '0') text.len--;
    if (text.data[text.len - 1] == '.') text.len--;
    if (reply->resp3) {
        reply_raw(reply, SLICE(","));
        reply_raw(reply, text);
        reply_raw(reply, SLICE("\r\n"));
    } else {
        reply_bulk(reply, text);
    }
}

void reply_geo_point(Reply *reply, GeoPoint point) {
    reply_array(reply, 2);
    reply_coordinate(reply, point.longitude);
    reply_coordinate(reply, point.latitude);
}

/* ---- GEOADD ---- */

typedef struct AddOptions {
    bool if_absent, if_present, count_updates;
    size_t first; /* the position of the first place */
} AddOptions;

static bool check_places(Call *call, AddOptions *options) {
    size_t i = 2;
    for (; i < call->argc; i++) {
        if (slice_is(call->argv[i], "nx")) options->if_absent = true;
        else if (slice_is(call->argv[i], "xx")) options->if_present = true;
        else if (slice_is(call->argv[i], "ch")) options->count_updates = true;
        else break;
    }
    options->first = i;
    if (i == call->argc || (call->argc - i) % 3 || (options->if_absent && options->if_present))
        return call_fail(call, ERR_SYNTAX);
    for (GeoPoint point; i < call->argc; i += 3)
        if (!call_geo_point(call, i, &point)) return false;
    return true;
}

static ZsetChange add_place(Call *call, size_t index, const AddOptions *options, Key *key) {
    Slice member = call->argv[index + 2];
    if (options->if_absent || options->if_present) {
        double score;
        bool present = key->object && zset_score(key->object, member, &score);
        if (present != options->if_present) return ZSET_UNCHANGED;
    }
    GeoPoint point = {0};
    call_geo_point(call, index, &point); /* it has been checked */
    if (!key->object) key_store(key, zset_new(key->name));
    return zset_set(&key->ref, member, geo_score(point));
}

static void geoadd(Call *call) {
    AddOptions options = {0};
    Key key;
    if (!check_places(call, &options) || !call_write(call, 1, TYPE_ZSET, &key)) return;
    int64_t added = 0, updated = 0;
    size_t end = options.first;
    for (; end < call->argc; end += 3) {
        ZsetChange change = add_place(call, end, &options, &key);
        if (change == ZSET_NO_MEMORY) break;
        added += change == ZSET_ADDED;
        updated += change == ZSET_UPDATED;
    }
    if (added || updated) {
        key_changed(&key, EVENT_ZSET, "zadd");
        call_feed(call, call->argv, end);
    } else if (key.object && zset_count(key.object) == 0) {
        key_delete(&key);
    }
    if (end < call->argc) call_fail(call, ERR_NO_MEMORY);
    else reply_int(call->reply, added + (options.count_updates ? updated : 0));
}

/* ---- Reading by name ---- */

static bool locate(const Object *zset, Slice member, GeoPoint *point) {
    double score;
    if (!zset || !zset_score(zset, member, &score)) return false;
    *point = geo_point(score);
    return true;
}

static void reply_for_each_member(Call *call, void (*reply_found)(Reply *, GeoPoint),
                                  void (*reply_absent)(Reply *)) {
    const Object *zset;
    if (!call_read(call, 1, TYPE_ZSET, &zset)) return;
    reply_array(call->reply, call->argc - 2);
    for (size_t i = 2; i < call->argc; i++) {
        GeoPoint point;
        if (locate(zset, call->argv[i], &point)) reply_found(call->reply, point);
        else reply_absent(call->reply);
    }
}

static void geopos(Call *call) {
    reply_for_each_member(call, reply_geo_point, reply_null_array);
}

static void reply_geohash(Reply *reply, GeoPoint point) {
    char text[GEOHASH_LEN];
    reply_bulk(reply, geo_format_hash(point, text));
}

static void geohash(Call *call) {
    reply_for_each_member(call, reply_geohash, reply_null);
}

static void geodist(Call *call) {
    if (call->argc > 5) {
        call_fail(call, ERR_SYNTAX);
        return;
    }
    double unit = 1;
    const Object *zset;
    if ((call->argc == 5 && !call_geo_unit(call, 4, &unit)) ||
        !call_read(call, 1, TYPE_ZSET, &zset))
        return;
    GeoPoint from, to;
    if (locate(zset, call->argv[2], &from) && locate(zset, call->argv[3], &to))
        reply_geo_distance(call->reply, geo_distance(from, to) / unit);
    else reply_null(call->reply);
}

static const CommandSpec specs[] = {
    {"geoadd", geoadd, -5, CMD_WRITE | CMD_GROWS, ONE_KEY,
     "key [NX|XX] [CH] longitude latitude member [longitude latitude member ...]",
     "Adds places to a sorted set, or moves them.", .member_at = -1},
    {"geopos", geopos, -2, CMD_READ, ONE_KEY, "key [member [member ...]]",
     "Gives the longitude and latitude of places.", .member_at = -1},
    {"geohash", geohash, -2, CMD_READ, ONE_KEY, "key [member [member ...]]",
     "Gives the standard geohash of places.", .member_at = -1},
    {"geodist", geodist, -4, CMD_READ, ONE_KEY, "key member1 member2 [M|KM|FT|MI]",
     "Gives the distance between two places.", .member_at = 2},
};

const CommandFamily geo_commands = COMMAND_FAMILY("geo", specs);
