/* Commands that find the places inside a circle or a box: GEOSEARCH and its older forms. */
#include "base/memory.h"
#include "base/number.h"
#include "base/reserve.h"
#include "command/families.h"
#include "command/geo.h"
#include "command/store.h"
#include "value/geo_search.h"

typedef enum Form {
    FORM_RADIUS_RO,
    FORM_RADIUS, /* may have STORE */
    FORM_SEARCH,
    FORM_SEARCH_STORE,
} Form;

typedef struct Request {
    Form form;
    const Object *zset; /* NULL if the key is absent */
    GeoQuery query;
    double unit; /* in meters */
    bool from_member, from_point, by_radius;
    bool with_distance, with_hash, with_point;
    size_t store_at; /* the position of the destination, or 0 */
    bool store_distance;
} Request;

/* ---- Arguments. Each take_ function starts at the position of its first value. ---- */

static bool take_point(Call *call, size_t index, Request *request) {
    request->from_point = true;
    return call_geo_point(call, index, &request->query.shape.center);
}

static bool take_member(Call *call, size_t index, Request *request) {
    request->from_member = true;
    if (!request->zset) return true;
    double score;
    if (!zset_score(request->zset, call->argv[index], &score))
        return call_fail(call, "ERR could not decode requested zset member");
    request->query.shape.center = geo_point(score);
    return true;
}

static bool take_radius(Call *call, size_t index, Request *request) {
    double radius;
    if (!parse_double(call->argv[index], &radius))
        return call_fail(call, "ERR need numeric radius");
    if (radius < 0) return call_fail(call, "ERR radius cannot be negative");
    if (!call_geo_unit(call, index + 1, &request->unit)) return false;
    request->by_radius = true;
    request->query.shape.radius = radius * request->unit;
    return true;
}

static bool take_box(Call *call, size_t index, Request *request) {
    double width, height;
    if (!parse_double(call->argv[index], &width)) return call_fail(call, "ERR need numeric width");
    if (!parse_double(call->argv[index + 1], &height))
        return call_fail(call, "ERR need numeric height");
    if (width < 0 || height < 0) return call_fail(call, "ERR height or width cannot be negative");
    if (!call_geo_unit(call, index + 2, &request->unit)) return false;
    request->query.shape.is_box = true;
    request->query.shape.width = width * request->unit;
    request->query.shape.height = height * request->unit;
    return true;
}

static bool take_count(Call *call, size_t index, Request *request) {
    int64_t count;
    if (!call_int(call, index, &count)) return false;
    request->query.limit = (size_t)count;
    return count > 0 || call_fail(call, "ERR COUNT must be > 0");
}

static bool take_destination(Call *call, size_t index, Request *request) {
    request->store_at = index;
    request->store_distance = slice_is(call->argv[index - 1], "storedist");
    return true;
}

static bool take_flag(Slice word, Request *request) {
    if (slice_is(word, "withdist")) request->with_distance = true;
    else if (slice_is(word, "withhash")) request->with_hash = true;
    else if (slice_is(word, "withcoord")) request->with_point = true;
    else if (slice_is(word, "any")) request->query.any = true;
    else if (slice_is(word, "asc")) request->query.order = GEO_NEAREST_FIRST;
    else if (slice_is(word, "desc")) request->query.order = GEO_FARTHEST_FIRST;
    else if (slice_is(word, "storedist") && request->form == FORM_SEARCH_STORE)
        request->store_distance = true;
    else return false;
    return true;
}

typedef struct Clause {
    bool (*take)(Call *call, size_t index, Request *request);
    size_t values;
} Clause;

static bool is_store_word(Slice word) {
    return slice_is(word, "store") || slice_is(word, "storedist");
}

/* `take` is NULL for a word that is unknown here, or that clashes with an earlier one. */
static Clause find_clause(Slice word, const Request *request) {
    if (slice_is(word, "count")) return (Clause){take_count, 1};
    if (request->form == FORM_RADIUS && is_store_word(word)) return (Clause){take_destination, 1};
    if (request->form != FORM_SEARCH && request->form != FORM_SEARCH_STORE) return (Clause){0};
    if (slice_is(word, "frommember") && !request->from_point) return (Clause){take_member, 1};
    if (slice_is(word, "fromlonlat") && !request->from_member) return (Clause){take_point, 2};
    if (slice_is(word, "byradius") && !request->query.shape.is_box) return (Clause){take_radius, 2};
    if (slice_is(word, "bybox") && !request->by_radius) return (Clause){take_box, 3};
    return (Clause){0};
}

static bool take_options(Call *call, size_t index, Request *request) {
    for (; index < call->argc; index++) {
        if (take_flag(call->argv[index], request)) continue;
        Clause clause = find_clause(call->argv[index], request);
        if (!clause.take || index + clause.values >= call->argc) return call_fail(call, ERR_SYNTAX);
        if (!clause.take(call, index + 1, request)) return false;
        index += clause.values;
    }
    return true;
}

static size_t count_extras(const Request *request) {
    return (size_t)request->with_distance + request->with_hash + request->with_point;
}

static bool fail_missing(Call *call, const char *choice) {
    reply_errorf(call->reply, "ERR exactly one of %s can be specified for %.*s", choice,
                 (int)call->argv[0].len, call->argv[0].data);
    return false;
}

static bool check_options(Call *call, const Request *request) {
    if (request->store_at && count_extras(request)) {
        reply_errorf(call->reply,
                     "ERR %s is not compatible with WITHDIST, WITHHASH and WITHCOORD options",
                     request->form == FORM_RADIUS ? "STORE option in GEORADIUS" : "GEOSEARCHSTORE");
        return false;
    }
    if (!request->from_member && !request->from_point)
        return fail_missing(call, "FROMMEMBER or FROMLONLAT");
    if (!request->by_radius && !request->query.shape.is_box)
        return fail_missing(call, "BYRADIUS and BYBOX");
    return !request->query.any || request->query.limit != SIZE_MAX ||
           call_fail(call, "ERR the ANY argument requires COUNT argument");
}

/* ---- Results ---- */

static void reply_matches(Reply *reply, const Request *request, const GeoMatches *matches) {
    size_t extras = count_extras(request);
    reply_array(reply, matches->count);
    for (size_t i = 0; i < matches->count; i++) {
        const GeoMatch *match = &matches->items[i];
        if (extras) reply_array(reply, 1 + extras);
        reply_bulk(reply, match->entry.member);
        if (request->with_distance) reply_geo_distance(reply, match->distance / request->unit);
        if (request->with_hash) reply_int(reply, (int64_t)match->entry.score);
        if (request->with_point) reply_geo_point(reply, geo_point(match->entry.score));
    }
}

/* NULL if memory runs out. */
static Object *build_zset(Slice name, const Request *request, const GeoMatches *matches) {
    ObjectRef zset = {zset_new(name)};
    zset_reserve(&zset, matches->count);
    for (size_t i = 0; i < matches->count; i++) {
        const GeoMatch *match = &matches->items[i];
        double score =
            request->store_distance ? match->distance / request->unit : match->entry.score;
        if (!reserve_is_low() && zset_set(&zset, match->entry.member, score) != ZSET_NO_MEMORY)
            continue;
        value_discard(zset.object);
        return NULL;
    }
    return zset.object;
}

static void store_matches(Call *call, const Request *request, const GeoMatches *matches) {
    Object *zset = build_zset(call->argv[request->store_at], request, matches);
    if (!zset) {
        call_fail(call, ERR_NO_MEMORY);
        return;
    }
    call_store_result(call, request->store_at, zset, EVENT_ZSET,
                      request->form == FORM_RADIUS ? "georadiusstore" : "geosearchstore");
    reply_int(call->reply, (int64_t)matches->count);
}

/* ---- The commands ---- */

static bool begin(Call *call, Form form, size_t source_at, Request *request) {
    *request = (Request){.form = form, .query.limit = SIZE_MAX};
    return call_read(call, source_at, TYPE_ZSET, &request->zset);
}

static void finish(Call *call, size_t options_at, Request *request) {
    if (!take_options(call, options_at, request) || !check_options(call, request)) return;
    GeoQuery *query = &request->query;
    if (query->limit != SIZE_MAX && !query->any && query->order == GEO_BY_SCORE)
        query->order = GEO_NEAREST_FIRST;

    GeoMatches matches = {0};
    if (request->zset && !geo_search(request->zset, query, &matches))
        call_fail(call, ERR_NO_MEMORY);
    else if (request->store_at) store_matches(call, request, &matches);
    else reply_matches(call->reply, request, &matches);
    mem_free(matches.items);
}

static void geosearch(Call *call) {
    Request request;
    if (begin(call, FORM_SEARCH, 1, &request)) finish(call, 2, &request);
}

static void geosearchstore(Call *call) {
    Request request;
    if (!begin(call, FORM_SEARCH_STORE, 2, &request)) return;
    request.store_at = 1;
    finish(call, 3, &request);
}

static void search_around_point(Call *call, Form form) {
    Request request;
    if (begin(call, form, 1, &request) && take_point(call, 2, &request) &&
        take_radius(call, 4, &request))
        finish(call, 6, &request);
}

static void search_around_member(Call *call, Form form) {
    Request request;
    if (!begin(call, form, 1, &request) || !take_member(call, 2, &request)) return;
    request.by_radius = true; /* Redis does not check it if the key is absent */
    if (!request.zset || take_radius(call, 3, &request)) finish(call, 5, &request);
}

static void georadius(Call *call) {
    search_around_point(call, FORM_RADIUS);
}

static void georadius_ro(Call *call) {
    search_around_point(call, FORM_RADIUS_RO);
}

static void georadiusbymember(Call *call) {
    search_around_member(call, FORM_RADIUS);
}

static void georadiusbymember_ro(Call *call) {
    search_around_member(call, FORM_RADIUS_RO);
}

/* In neither command can an option come before position 5. */
static void destination_keys(const Slice *argv, size_t argc, SliceList *keys) {
    for (size_t i = 5; i + 1 < argc; i++)
        if (is_store_word(argv[i])) slice_list_push(keys, argv[++i]);
}

#define UNIT "M|KM|FT|MI"
#define EXTRAS "[WITHCOORD] [WITHDIST] [WITHHASH]"
#define SELECTION "[ASC|DESC] [COUNT count [ANY]]"
#define AREA                                                                                       \
    "<FROMMEMBER member|FROMLONLAT longitude latitude> <BYRADIUS radius <" UNIT                    \
    ">|BYBOX width height <" UNIT ">>"
#define RADIUS "radius " UNIT " " EXTRAS " " SELECTION
#define STORE "[STORE key|STOREDIST key]"

static const CommandSpec specs[] = {
    {"geosearch", geosearch, -7, CMD_READ, ONE_KEY, "key " AREA " " SELECTION " " EXTRAS,
     "Finds the places inside a circle or a box."},
    {"geosearchstore", geosearchstore, -8, CMD_WRITE | CMD_GROWS, TWO_KEYS,
     "destination source " AREA " " SELECTION " [STOREDIST]",
     "Stores the places that lie inside a circle or a box."},
    {"georadius", georadius, -6, CMD_WRITE | CMD_GROWS, ONE_KEY,
     "key longitude latitude " RADIUS " " STORE,
     "Finds or stores the places around a point; an older form of GEOSEARCH.",
     .more_keys = destination_keys},
    {"georadius_ro", georadius_ro, -6, CMD_READ, ONE_KEY, "key longitude latitude " RADIUS,
     "GEORADIUS without its options that store."},
    {"georadiusbymember", georadiusbymember, -5, CMD_WRITE | CMD_GROWS, ONE_KEY,
     "key member " RADIUS " " STORE,
     "Finds or stores the places around a member; an older form of GEOSEARCH.",
     .more_keys = destination_keys},
    {"georadiusbymember_ro", georadiusbymember_ro, -5, CMD_READ, ONE_KEY, "key member " RADIUS,
     "GEORADIUSBYMEMBER without its options that store."},
};

const CommandFamily geo_search_commands = COMMAND_FAMILY("geo", specs);
