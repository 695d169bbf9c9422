/* SORT and SORT_RO: copy the elements out, weigh them, sort them, and give or store a range. */
#include <ctype.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/number.h"
#include "base/reserve.h"
#include "base/slice_pile.h"
#include "command/amplification.h"
#include "command/families.h"
#include "command/sort_pattern.h"
#include "command/store.h"
#include "command/work.h"
#include "value/list.h"
#include "value/set.h"
#include "value/zset.h"

#define ITSELF SLICE("#")

/* A look-up counts once more for each LOOKUP_BYTES of its name. However many elements there are, a
 * few look-ups for each are allowed. */
enum { MOST_LOOKUPS = 5 * 1000 * 1000, FEW_LOOKUPS_EACH = 8, LOOKUP_BYTES = 64 };

typedef struct Options {
    Slice by;
    SliceList gets;
    int64_t offset, limit;
    bool unsorted, descending, alpha;
    size_t store_at; /* the position of the destination, or 0 */
} Options;

typedef struct Item {
    const Slice *element; /* in an array that has the order of the source */
    union {
        double score;
        Slice weight; /* stays for ALPHA; its data is NULL if BY found nothing */
    };
} Item;

typedef struct Sort {
    Call *call;
    Options options;
    const Object *source; /* NULL if it is absent */
    SlicePile elements;
    Item *items;         /* one for each element */
    size_t first, count; /* the items that are wanted */
    PatternReader reader;
    size_t lookups_paid;
} Sort;

/* ---- Options ---- */

static bool parse_options(Call *call, bool may_store, Options *options) {
    size_t most_gets = call->argc / 2; /* room for them all, so that no push can fail */
    SliceList gets = {.items = mem_try_alloc(most_gets * sizeof(Slice)), .capacity = most_gets};
    *options = (Options){.by = ITSELF, .gets = gets, .limit = -1};
    if (!gets.items) return call_fail(call, ERR_NO_MEMORY);
    for (size_t i = 2; i < call->argc; i++) {
        Slice word = call->argv[i];
        size_t left = call->argc - i - 1;
        if (slice_is(word, "asc") || slice_is(word, "desc")) {
            options->descending = slice_is(word, "desc");
        } else if (slice_is(word, "alpha")) {
            options->alpha = true;
        } else if (slice_is(word, "limit") && left >= 2) {
            if (!call_int(call, ++i, &options->offset)) return false;
            if (!call_int(call, ++i, &options->limit)) return false;
        } else if (slice_is(word, "by") && left >= 1) {
            options->by = call->argv[++i];
            options->unsorted |= !pattern_names_keys(options->by);
        } else if (slice_is(word, "get") && left >= 1) {
            slice_list_push(&options->gets, call->argv[++i]);
        } else if (slice_is(word, "store") && left >= 1 && may_store) {
            options->store_at = ++i;
        } else {
            return call_fail(call, ERR_SYNTAX);
        }
    }
    if (options->gets.count == 0) slice_list_push(&options->gets, ITSELF);
    return true;
}

/* The last STORE counts. */
static void add_destination(const Slice *argv, size_t argc, SliceList *keys) {
    size_t store_at = 0;
    for (size_t i = 2; i + 1 < argc; i++) {
        if (slice_is(argv[i], "store")) store_at = ++i;
        else if (slice_is(argv[i], "by") || slice_is(argv[i], "get")) i++;
        else if (slice_is(argv[i], "limit")) i += 2;
    }
    if (store_at) slice_list_push(keys, argv[store_at]);
}

/* ---- Copying the elements ---- */

static size_t source_size(const Object *source) {
    if (!source) return 0;
    if (source->type == TYPE_LIST) return list_count(source);
    return source->type == TYPE_SET ? set_count(source) : zset_count(source);
}

static bool open_source(Sort *sort) {
    Options *options = &sort->options;
    call_read(sort->call, 1, TYPE_ANY, &sort->source);
    ValueType type = sort->source ? sort->source->type : TYPE_LIST;
    if (type != TYPE_LIST && type != TYPE_SET && type != TYPE_ZSET)
        return call_fail(sort->call, ERR_WRONG_TYPE);

    size_t size = source_size(sort->source);
    sort->first = MIN((size_t)MAX(options->offset, 0), size);
    sort->count = size - sort->first;
    if (options->limit >= 0) sort->count = MIN(sort->count, (size_t)options->limit);

    /* A set's own order depends on the hash seed, but what is stored must replay the same. */
    if (type == TYPE_SET && options->unsorted && options->store_at) {
        options->unsorted = false;
        options->alpha = true;
        options->by = ITSELF;
    }
    return true;
}

static void pile_member(Slice member, void *pile) {
    slice_pile_add(pile, member);
}

/* Copies a range of a list or a sorted set. */
static void pile_range(Sort *sort, bool backwards, size_t skipped, size_t count) {
    if (count == 0) return;
    if (sort->source->type == TYPE_LIST) {
        ListWalk walk = list_walk(sort->source, backwards ? LIST_TAIL : LIST_HEAD, skipped);
        while (count--) slice_pile_add(&sort->elements, list_next(&walk));
        return;
    }
    size_t rank = backwards ? zset_count(sort->source) - 1 - skipped : skipped;
    ZsetIterator iterator = zset_iterate(sort->source, rank, backwards);
    for (ZsetEntry entry; count-- && zset_next(&iterator, &entry);)
        slice_pile_add(&sort->elements, entry.member);
}

static void pile_elements(Sort *sort) {
    if (sort->source && sort->source->type == TYPE_SET) {
        set_for_each(sort->source, pile_member, &sort->elements);
    } else if (sort->options.unsorted) {
        pile_range(sort, sort->options.descending, sort->first, sort->count);
        sort->first = 0;
    } else {
        pile_range(sort, false, 0, source_size(sort->source));
    }
}

static size_t longest_of(const Slice *slices, size_t count) {
    size_t longest = 0;
    for (size_t i = 0; i < count; i++) longest = MAX(longest, slices[i].len);
    return longest;
}

/* Takes all the memory that a reply needs, so that none fails half written. */
static bool make_items(Sort *sort) {
    pile_elements(sort);
    size_t count = sort->elements.count;
    const Slice *elements = slice_pile_items(&sort->elements);
    size_t name_room = longest_of(sort->call->argv, sort->call->argc) + longest_of(elements, count);
    sort->reader = (PatternReader){sort->call->db, mem_try_alloc(name_room)};
    sort->items = mem_try_alloc(MAX(count, 1) * sizeof *sort->items);
    if (sort->elements.failed || !sort->reader.name || !sort->items)
        return call_fail(sort->call, ERR_NO_MEMORY);
    for (size_t i = 0; i < count; i++) sort->items[i] = (Item){.element = &elements[i]};
    return true;
}

/* Ask again after sorting, which changes the elements that are wanted. */
static bool check_lookups(Sort *sort) {
    const Options *options = &sort->options;
    double items = (double)sort->elements.count, wanted = (double)sort->count;
    double size = items + (double)sort->elements.bytes.len / LOOKUP_BYTES;
    double name_bytes = options->unsorted ? 0 : items * (double)options->by.len, wanted_bytes = 0;
    for (size_t i = 0; i < sort->count; i++)
        wanted_bytes += (double)sort->items[sort->first + i].element->len;
    for (size_t i = 0; i < options->gets.count; i++)
        name_bytes += wanted * (double)options->gets.items[i].len + wanted_bytes;
    double lookups = wanted * (double)options->gets.count + name_bytes / LOOKUP_BYTES;
    if (lookups <= FEW_LOOKUPS_EACH * size) return true;
    if (lookups > MOST_LOOKUPS)
        return call_fail(sort->call, "ERR the patterns of SORT need too many look-ups");
    size_t unpaid = (size_t)lookups - MIN((size_t)lookups, sort->lookups_paid);
    sort->lookups_paid += unpaid;
    return call_spend_work(sort->call, WORK_SORT_LOOKUPS, unpaid);
}

/* Patterns can read one big value for every element. Only bytes beyond those of the elements count,
 * and against a transaction only those beyond a short value for each look-up. */
typedef struct Reading {
    size_t bytes, most;
    size_t free_bytes, most_in_transaction;
} Reading;

static Reading begin_reading(const Sort *sort, size_t lookups) {
    size_t own = sort->elements.bytes.len, free_bytes = own + lookups * LOOKUP_BYTES;
    size_t left = MIN(work_left(WORK_SORT_BYTES), (size_t)MOST_AMPLIFIED_BYTES);
    return (Reading){0, own + MOST_AMPLIFIED_BYTES, free_bytes, free_bytes + left};
}

/* Returns an error if that is too much, or else NULL. */
static const char *count_read(Reading *reading, Slice value) {
    reading->bytes += value.len;
    if (reading->bytes > reading->most) return "ERR the patterns of SORT read more than 1 GiB";
    return reading->bytes > reading->most_in_transaction ? ERR_COSTLY_TRANSACTION : NULL;
}

/* Fails with `error`, unless that is NULL. */
static bool end_reading(const Sort *sort, const Reading *reading, const char *error) {
    work_spend(WORK_SORT_BYTES, reading->bytes - MIN(reading->bytes, reading->free_bytes));
    return !error || call_fail(sort->call, error);
}

/* ---- Sorting ---- */

/* Unlike other commands, SORT allows leading spaces, and reads the empty string as 0. */
static bool parse_score(Slice text, double *score) {
    *score = 0;
    while (text.len > 1 && isspace((unsigned char)text.data[0])) text = slice_skip(text, 1);
    return text.len == 0 || parse_double(text, score);
}

static bool find_weights(Sort *sort) {
    Reading reading = begin_reading(sort, sort->elements.count);
    const char *error = NULL;
    for (Item *item = sort->items; !error && item < sort->items + sort->elements.count; item++) {
        if (!pattern_read(&sort->reader, sort->options.by, *item->element, &item->weight))
            item->weight = (Slice){0};
        error = count_read(&reading, item->weight);
    }
    return end_reading(sort, &reading, error);
}

/* Finds every weight before any is parsed, so that a refusal is quick. */
static bool weigh_items(Sort *sort) {
    if (!find_weights(sort)) return false;
    if (sort->options.alpha) return true;
    for (Item *item = sort->items; item < sort->items + sort->elements.count; item++)
        if (!parse_score(item->weight, &item->score))
            return call_fail(sort->call, "ERR One or more scores can't be converted into double");
    return true;
}

static int compare_weights(Slice a, Slice b) {
    return a.data && b.data ? slice_compare(a, b) : (a.data != NULL) - (b.data != NULL);
}

/* No tie is left to chance. Equal scores fall back on the elements. Equal ALPHA weights keep the
 * order of the source, except in a set, which has none. */
static int compare_items(const void *left, const void *right, void *context) {
    const Sort *sort = context;
    const Item *a = left, *b = right;
    bool alpha = sort->options.alpha;
    int order = alpha ? compare_weights(a->weight, b->weight)
                      : (a->score > b->score) - (a->score < b->score);
    if (order == 0 && (!alpha || sort->source->type == TYPE_SET))
        order = slice_compare(*a->element, *b->element);
    if (order == 0) return (a->element > b->element) - (a->element < b->element);
    return (order < 0) != sort->options.descending ? -1 : 1;
}

static bool sort_items(Sort *sort) {
    if (sort->options.unsorted) return true;
    if (!weigh_items(sort)) return false;
    qsort_r(sort->items, sort->elements.count, sizeof *sort->items, compare_items, sort);
    return true;
}

/* ---- The result: for each wanted item, one value for each GET ---- */

static size_t result_size(const Sort *sort) {
    return sort->count * sort->options.gets.count;
}

static bool read_result(const Sort *sort, size_t index, Slice *value) {
    const SliceList *gets = &sort->options.gets;
    const Item *item = &sort->items[sort->first + index / gets->count];
    return pattern_read(&sort->reader, gets->items[index % gets->count], *item->element, value);
}

static void reply_result(const Sort *sort) {
    Reply *reply = sort->call->reply;
    reply_array(reply, result_size(sort));
    for (size_t i = 0; i < result_size(sort) && reply_may_go_on(reply); i++) {
        Slice value;
        if (read_result(sort, i, &value)) reply_bulk(reply, value);
        else reply_null(reply);
    }
}

/* Finds every value before any is copied, so that a refusal is quick. */
static bool find_values(const Sort *sort, Slice *values) {
    Reading reading = begin_reading(sort, result_size(sort));
    const char *error = NULL;
    for (size_t i = 0; !error && i < result_size(sort); i++) {
        if (!read_result(sort, i, &values[i])) values[i] = SLICE("");
        error = count_read(&reading, values[i]);
    }
    return end_reading(sort, &reading, error);
}

static void store_values(Call *call, size_t store_at, const Slice *values, size_t count) {
    ObjectRef list = {list_new(call->argv[store_at]), NULL};
    for (size_t i = 0; i < count; i++) {
        if (!reserve_is_low() && list_push(&list, LIST_TAIL, values[i])) continue;
        value_discard(list.object);
        call_fail(call, ERR_NO_MEMORY);
        return;
    }
    call_store_result(call, store_at, list.object, EVENT_LIST, "sortstore");
    reply_int(call->reply, (int64_t)count);
}

static void store_result(const Sort *sort) {
    size_t count = result_size(sort);
    Slice *values = mem_try_alloc(MAX(count, 1) * sizeof *values);
    if (!values) call_fail(sort->call, ERR_NO_MEMORY);
    else if (find_values(sort, values))
        store_values(sort->call, sort->options.store_at, values, count);
    mem_free(values);
}

static void run_sort(Call *call, bool may_store) {
    Sort sort = {.call = call};
    if (parse_options(call, may_store, &sort.options) && open_source(&sort) && make_items(&sort) &&
        check_lookups(&sort) && sort_items(&sort) && check_lookups(&sort)) {
        if (sort.options.store_at) store_result(&sort);
        else reply_result(&sort);
    }
    slice_list_free(&sort.options.gets);
    slice_pile_free(&sort.elements);
    mem_free(sort.items);
    mem_free(sort.reader.name);
}

static void sort_rw(Call *call) {
    run_sort(call, true);
}

static void sort_ro(Call *call) {
    run_sort(call, false);
}

#define SORT_SYNTAX                                                                                \
    "key [BY pattern] [LIMIT offset count] [GET pattern [GET pattern ...]] [ASC|DESC] [ALPHA]"

static const CommandSpec specs[] = {
    {"sort", sort_rw, -2, CMD_WRITE | CMD_GROWS, ONE_KEY, SORT_SYNTAX " [STORE destination]",
     "Sorts the elements of a list, set or sorted set, and gives or stores them.",
     .more_keys = add_destination},
    {"sort_ro", sort_ro, -2, CMD_READ, ONE_KEY, SORT_SYNTAX,
     "Sorts the elements of a list, set or sorted set, and gives them."},
};

const CommandFamily sort_commands = COMMAND_FAMILY("generic", specs);
