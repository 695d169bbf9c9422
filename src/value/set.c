#include "value/set.h"

#include "base/memory.h"
#include "base/number.h"
#include "base/random.h"
#include "base/reserve.h"
#include "ds/intset.h"
#include "value/compact.h"
#include "value/lookahead.h"
#include "value/set_entry.h"
#include "value/thresholds.h"

/* A set that has members only ever moves towards SET_DICT. */
typedef enum SetEncoding { SET_PACKED, SET_INTS, SET_DICT } SetEncoding;

static IntSet *ints_of(const Object *set) {
    return (IntSet *)object_payload(set);
}

static Dict *dict_of(const Object *set) {
    return set->encoding == SET_DICT ? object_pointer(set) : NULL;
}

Object *set_new(Slice key) {
    Object *set = object_new(TYPE_SET, key, sizeof(IntSet), NO_DEADLINE);
    set->encoding = SET_INTS;
    intset_init(ints_of(set));
    return set;
}

size_t set_count(const Object *set) {
    if (set->encoding == SET_DICT) return dict_count(dict_of(set));
    return set->encoding == SET_INTS ? ints_of(set)->count : compact_items(set)->count;
}

/* ---- Walking ---- */

typedef struct Walk {
    SetVisitor visit;
    void *context;
} Walk;

static void visit_entry(void *entry, void *context) {
    const Walk *walk = context;
    walk->visit(set_entry_member(entry), walk->context);
}

static void visit_int(const IntSet *ints, size_t index, SetVisitor visit, void *context) {
    char text[INT_TEXT_MAX];
    visit(format_int(intset_at(ints, index), text), context);
}

void set_for_each(const Object *set, SetVisitor visit, void *context) {
    if (set->encoding == SET_DICT) {
        dict_for_each(dict_of(set), visit_entry, &(Walk){visit, context});
    } else if (set->encoding == SET_INTS) {
        const IntSet *ints = ints_of(set);
        for (size_t i = 0; i < ints->count; i++) visit_int(ints, i, visit, context);
    } else {
        const Packed *items = compact_items(set);
        for (PackedCursor at = packed_begin(); at.index < items->count;)
            visit(packed_next(items, &at), context);
    }
}

uint64_t set_scan(const Object *set, uint64_t cursor, SetVisitor visit, void *context) {
    if (set->encoding == SET_DICT)
        return dict_scan(dict_of(set), cursor, visit_entry, &(Walk){visit, context});
    set_for_each(set, visit, context);
    return 0;
}

/* ---- Converting ---- */

static void put_in_dict(Slice member, void *dict) {
    dict_add(dict, set_entry_new(member), dict_hash(member));
}

static Dict *copy_to_dict(const Object *set, size_t room) {
    Dict *dict = dict_new(set_entry_member);
    dict_reserve(dict, MAX(room, set_count(set)));
    set_for_each(set, put_in_dict, dict);
    return dict;
}

static COLD void convert_to_dict(ObjectRef *ref, size_t room) {
    object_set_pointer(ref, copy_to_dict(ref->object, room));
    ref->object->encoding = SET_DICT;
}

static PackedEdit appending(const Packed *items, const Slice *member) {
    return (PackedEdit){.at = packed_end(items), .items = member, .item_count = 1};
}

static void put_in_packed(Slice member, void *items) {
    PackedEdit edit = appending(items, &member);
    packed_apply(items, &edit);
}

static void convert_ints_to_packed(ObjectRef *ref) {
    Packed *items =
        mem_alloc(sizeof *items + set_count(ref->object) * packed_item_size(INT_TEXT_MAX));
    packed_init(items);
    set_for_each(ref->object, put_in_packed, items);
    memcpy(object_resize_payload(ref, packed_size(items)), items, packed_size(items));
    ref->object->encoding = SET_PACKED;
    mem_free(items);
}

void set_reserve(ObjectRef *ref, size_t count) {
    SetEncoding encoding = ref->object->encoding;
    if (encoding == SET_DICT) return;
    if (encoding == SET_INTS && count <= thresholds.intset_entries) return;
    bool may_be_packed = encoding == SET_PACKED || set_count(ref->object) == 0;
    if (!may_be_packed || count > thresholds.set.entries) convert_to_dict(ref, count);
    else if (encoding == SET_INTS) convert_ints_to_packed(ref);
}

/* ---- Adding ---- */

static bool add_to_dict(Dict *dict, Slice member, uint64_t hash) {
    if (dict_find(dict, member, hash)) return false;
    dict_add(dict, set_entry_new(member), hash);
    return true;
}

/* For a member that is known to be new. */
static bool convert_and_add(ObjectRef *ref, Slice member) {
    convert_to_dict(ref, set_count(ref->object) + 1);
    put_in_dict(member, dict_of(ref->object));
    return true;
}

static bool add_to_packed(ObjectRef *ref, Slice member) {
    const Packed *items = compact_items(ref->object);
    PackedCursor at = packed_begin();
    if (packed_find(items, member, 1, &at)) return false;
    if (items->count >= thresholds.set.entries || member.len > thresholds.set.value_len ||
        packed_size(items) + packed_item_size(member.len) > COMPACT_MOST_BYTES)
        return convert_and_add(ref, member);
    PackedEdit edit = appending(items, &member);
    compact_edit(ref, &edit);
    return true;
}

/* The longest text is at one of the ends. */
static bool ints_fit_packed(const IntSet *ints) {
    if (ints->count == 0) return true;
    char text[INT_TEXT_MAX];
    size_t first_len = format_int(intset_at(ints, 0), text).len;
    size_t last_len = format_int(intset_at(ints, ints->count - 1), text).len;
    size_t longest = MAX(first_len, last_len);
    return ints->count < thresholds.set.entries && longest <= thresholds.set.value_len &&
           ints->count * packed_item_size(longest) < COMPACT_MOST_BYTES;
}

static bool add_to_ints(ObjectRef *ref, Slice member) {
    const IntSet *ints = ints_of(ref->object);
    int64_t value;
    if (!parse_int(member, &value) || (ints->count == 0 && thresholds.intset_entries == 0)) {
        if (!ints_fit_packed(ints)) return convert_and_add(ref, member);
        convert_ints_to_packed(ref);
        return add_to_packed(ref, member);
    }
    size_t index;
    if (intset_find(ints, value, &index)) return false;
    size_t size = intset_size_with(ints, value);
    if (ints->count >= thresholds.intset_entries || size > COMPACT_MOST_BYTES)
        return convert_and_add(ref, member);
    intset_insert((IntSet *)object_resize_payload(ref, size), index, value);
    return true;
}

bool set_add(ObjectRef *ref, Slice member) {
    Dict *dict = dict_of(ref->object);
    if (dict) return add_to_dict(dict, member, dict_hash(member));
    return ref->object->encoding == SET_INTS ? add_to_ints(ref, member)
                                             : add_to_packed(ref, member);
}

/* Having no memory for a lesser member is fatal, as for any small allocation. */
static bool is_huge(Slice member) {
    enum { HUGE_LEN = 4096 };
    return member.len > HUGE_LEN && member.len > MIN(thresholds.set.value_len, COMPACT_MOST_BYTES);
}

/* Takes the entry. */
static bool add_entry(ObjectRef *ref, void *entry) {
    Slice member = set_entry_member(entry);
    if (set_contains(ref->object, member)) {
        set_entry_free(entry);
        return false;
    }
    if (ref->object->encoding != SET_DICT) convert_to_dict(ref, 0);
    dict_add(dict_of(ref->object), entry, dict_hash(member));
    return true;
}

/* Builds the entries of all huge members before the first change. */
static COLD bool add_with_huge(ObjectRef *ref, const Slice *members, size_t count, size_t *added) {
    void **entries = mem_try_alloc(count * sizeof *entries);
    if (!entries) return false;
    for (size_t i = 0; i < count; i++) {
        entries[i] = NULL;
        if (!is_huge(members[i]) || (entries[i] = set_entry_try_new(members[i]))) continue;
        while (i-- > 0)
            if (entries[i]) set_entry_free(entries[i]);
        mem_free((void *)entries);
        return false;
    }
    set_reserve(ref, count);
    for (size_t i = 0; i < count; i++)
        *added += entries[i] ? add_entry(ref, entries[i]) : set_add(ref, members[i]);
    mem_free((void *)entries);
    return true;
}

bool set_try_add(ObjectRef *ref, Slice member) {
    if (unlikely(is_huge(member))) return add_with_huge(ref, &member, 1, &(size_t){0});
    set_add(ref, member);
    return true;
}

bool set_add_many(ObjectRef *ref, const Slice *members, size_t count, size_t *added) {
    *added = 0;
    for (size_t i = 0; i < count; i++)
        if (unlikely(is_huge(members[i]))) return add_with_huge(ref, members, count, added);
    set_reserve(ref, count);
    Dict *dict = dict_of(ref->object);
    Lookahead ahead;
    lookahead_start(&ahead, members, count, 1);
    for (size_t i = 0; i < count; i++)
        *added += dict ? add_to_dict(dict, members[i], lookahead_hash(&ahead, dict, i))
                       : set_add(ref, members[i]);
    return true;
}

/* ---- Finding and removing ---- */

/* A place in a compact set. An int set uses only the index. */
typedef PackedCursor Place;

static bool find_place(const Object *set, Slice member, Place *place) {
    *place = packed_begin();
    if (set->encoding == SET_PACKED) return packed_find(compact_items(set), member, 1, place);
    int64_t value;
    size_t index;
    if (!parse_int(member, &value) || !intset_find(ints_of(set), value, &index)) return false;
    place->index = (uint32_t)index;
    return true;
}

static Place visit_random_place(const Object *set, SetVisitor visit, void *context) {
    size_t index = random_below(set_count(set));
    if (set->encoding == SET_INTS) {
        visit_int(ints_of(set), index, visit, context);
        return (Place){.index = (uint32_t)index};
    }
    Place place = packed_seek(compact_items(set), index), after = place;
    visit(packed_next(compact_items(set), &after), context);
    return place;
}

static void remove_place(ObjectRef *ref, Place place) {
    if (ref->object->encoding == SET_PACKED) {
        compact_edit(ref, &(PackedEdit){.at = place, .removed = 1});
    } else {
        intset_remove(ints_of(ref->object), place.index);
        object_resize_payload(ref, intset_size(ints_of(ref->object)));
    }
}

bool set_find(const Object *set, Slice member) {
    if (set->encoding == SET_DICT) return dict_find(dict_of(set), member, dict_hash(member));
    return find_place(set, member, &(Place){0});
}

void set_find_many(const Object *set, const Slice *members, size_t count, SetAnswerVisitor visit,
                   void *context) {
    Dict *dict = set ? dict_of(set) : NULL;
    Lookahead ahead;
    lookahead_start(&ahead, members, count, 1);
    for (size_t i = 0; i < count; i++) {
        if (dict) visit(dict_find(dict, members[i], lookahead_hash(&ahead, dict, i)), context);
        else visit(set && set_find(set, members[i]), context);
    }
}

bool set_contains(const Object *set, Slice member) {
    if (set->encoding == SET_DICT) return dict_peek(dict_of(set), member, dict_hash(member));
    return find_place(set, member, &(Place){0});
}

bool set_remove(ObjectRef *ref, Slice member) {
    if (ref->object->encoding == SET_DICT) {
        void *entry = dict_remove(dict_of(ref->object), member, dict_hash(member));
        if (!entry) return false;
        set_entry_free(entry);
        return true;
    }
    Place place;
    if (!find_place(ref->object, member, &place)) return false;
    remove_place(ref, place);
    return true;
}

void set_pop(ObjectRef *ref, SetVisitor visit, void *context) {
    if (ref->object->encoding == SET_DICT) {
        Slice member = set_entry_member(dict_random(dict_of(ref->object)));
        visit(member, context);
        set_remove(ref, member); /* it is done with the member before it frees the entry */
    } else {
        remove_place(ref, visit_random_place(ref->object, visit, context));
    }
}

/* ---- Sampling ---- */

typedef struct Picking {
    const Object *set;
    SetPickVisitor visit;
    void *context;
} Picking;

static bool pick_int(size_t index, void *context) {
    const Picking *picking = context;
    char text[INT_TEXT_MAX];
    int64_t value = intset_at(ints_of(picking->set), index);
    return picking->visit(format_int(value, text), picking->context);
}

static bool pick_item(const Packed *items, PackedCursor at, void *context) {
    const Picking *picking = context;
    return picking->visit(packed_next(items, &at), picking->context);
}

static bool pick_entry(void *entry, void *context) {
    const Picking *picking = context;
    return picking->visit(set_entry_member(entry), picking->context);
}

void set_sample(const Object *set, Sample sample, SetPickVisitor visit, void *context) {
    Picking picking = {set, visit, context};
    if (set->encoding == SET_DICT) sample_dict(dict_of(set), sample, pick_entry, &picking);
    else if (set->encoding == SET_INTS) sample_ranks(set_count(set), sample, pick_int, &picking);
    else sample_packed(compact_items(set), 1, sample, pick_item, &picking);
}

/* ---- The class ---- */

static const char *encoding_name(const Object *set) {
    static const char *const names[] = {
        [SET_PACKED] = "listpack", [SET_INTS] = "intset", [SET_DICT] = "hashtable"};
    return names[set->encoding];
}

/* Leaves the dict NULL once memory has run out. */
static void add_copy(Slice member, void *context) {
    Dict **dict = context;
    if (!*dict) return;
    void *entry = reserve_is_low() ? NULL : set_entry_try_new(member);
    if (entry) {
        dict_add(*dict, entry, dict_hash(member));
    } else {
        dict_free(*dict, set_entry_free);
        *dict = NULL;
    }
}

static Object *copy(const Object *set, Slice key) {
    if (set->encoding != SET_DICT) return object_clone(set, key);
    Dict *dict = dict_new(set_entry_member);
    dict_reserve(dict, set_count(set));
    set_for_each(set, add_copy, &dict);
    if (!dict) return NULL;
    ObjectRef clone = {object_clone(set, key), NULL};
    object_set_pointer(&clone, dict);
    return clone.object;
}

static void release(Object *set) {
    if (set->encoding == SET_DICT) dict_free(dict_of(set), set_entry_free);
}

static size_t release_effort(const Object *set) {
    enum { TABLE_BYTES_PER_FREE = 1024 };
    const Dict *dict = dict_of(set);
    return dict ? dict_count(dict) + dict_memory(dict) / TABLE_BYTES_PER_FREE : 0;
}

static void count_memory(void *entry, void *bytes) {
    *(size_t *)bytes += set_entry_memory(entry);
}

static size_t memory(const Object *set, size_t samples) {
    const Dict *dict = dict_of(set);
    if (!dict) return 0;
    size_t bytes = 0, count = dict_count(dict);
    if (samples == 0 || samples >= count) {
        dict_for_each(dict, count_memory, &bytes);
    } else {
        for (size_t i = 0; i < samples; i++) count_memory(dict_random(dict), &bytes);
        bytes = bytes / samples * count;
    }
    return dict_memory(dict) + bytes;
}

const ValueClass set_class = {
    .name = "set",
    .encoding_name = encoding_name,
    .copy = copy,
    .release = release,
    .release_effort = release_effort,
    .memory = memory,
    .count = set_count,
    .dict = dict_of,
};
