#include "value/set_algebra.h"

#include <stdlib.h>

#include "base/reserve.h"

static size_t size_of(const Object *set) {
    return set ? set_count(set) : 0;
}

/* Passes a member on if it is in all of the sets, or in none of them. */
typedef struct Filter {
    const Object **sets;
    size_t count;
    bool wants_present;
    SetVisitor visit;
    void *context;
} Filter;

static void filter_member(Slice member, void *context) {
    const Filter *filter = context;
    for (size_t i = 0; i < filter->count; i++) {
        bool present = filter->sets[i] && set_contains(filter->sets[i], member);
        if (present != filter->wants_present) return;
    }
    filter->visit(member, filter->context);
}

/* ---- Intersection ---- */

static int compare_sizes(const void *a, const void *b) {
    size_t a_size = size_of(*(const Object *const *)a), b_size = size_of(*(const Object *const *)b);
    return (a_size > b_size) - (a_size < b_size);
}

/* The smallest set comes first and is walked; the next smallest rejects the most members. */
static Filter plan_intersection(const Object **sets, size_t count, SetVisitor visit,
                                void *context) {
    qsort((void *)sets, count, sizeof *sets, compare_sizes);
    return (Filter){sets + 1, count - 1, true, visit, context};
}

bool sets_intersect(const Object **sets, size_t count, SetVisitor visit, void *context) {
    Filter filter = plan_intersection(sets, count, visit, context);
    if (size_of(sets[0])) set_for_each(sets[0], filter_member, &filter);
    return true;
}

static void count_member(UNUSED Slice member, void *found) {
    ++*(size_t *)found;
}

size_t sets_count_common(const Object **sets, size_t count, size_t limit) {
    size_t found = 0;
    Filter filter = plan_intersection(sets, count, count_member, &found);
    if (!size_of(sets[0])) return 0;
    uint64_t cursor = 0;
    do {
        cursor = set_scan(sets[0], cursor, filter_member, &filter);
    } while (cursor && found < limit);
    return MIN(found, limit);
}

/* ---- Difference ---- */

static void remove_member(Slice member, void *ref) {
    set_remove(ref, member);
}

/* Looking each member up in every other set is quadratic when those are many and small, or when
 * the members are long. */
static bool is_cheaper_to_remove(const Object **sets, size_t count) {
    enum { CHANGE_COST = 2 }; /* in look-ups */
    if (count <= CHANGE_COST + 1) return false;
    size_t changes = 0;
    for (size_t i = 0; i < count; i++) changes += size_of(sets[i]);
    return CHANGE_COST * changes < value_lookup_effort(sets[0]) * (count - 1);
}

bool sets_subtract(const Object **sets, size_t count, SetVisitor visit, void *context) {
    if (!sets[0]) return true;
    if (!is_cheaper_to_remove(sets, count)) {
        set_for_each(sets[0], filter_member, &(Filter){sets + 1, count - 1, false, visit, context});
        return true;
    }
    ObjectRef rest = {sets_build_union(sets, 1, SLICE("")), NULL};
    if (!rest.object) return false;
    for (size_t i = 1; i < count && set_count(rest.object); i++)
        if (sets[i]) set_for_each(sets[i], remove_member, &rest);
    set_for_each(rest.object, visit, context);
    value_discard(rest.object);
    return true;
}

/* ---- Building ---- */

typedef struct Builder {
    ObjectRef set;
    bool failed;
} Builder;

static void add_member(Slice member, void *context) {
    Builder *builder = context;
    builder->failed = builder->failed || reserve_is_low() || !set_try_add(&builder->set, member);
}

static Object *finish(const Builder *builder) {
    if (!builder->failed) return builder->set.object;
    value_discard(builder->set.object);
    return NULL;
}

Object *sets_build(SetOperation operation, const Object **sets, size_t count, Slice key) {
    Builder result = {.set = {set_new(key)}};
    if (!operation(sets, count, add_member, &result)) result.failed = true;
    return finish(&result);
}

Object *sets_build_union(const Object **sets, size_t count, Slice key) {
    size_t largest = 0;
    for (size_t i = 0; i < count; i++) largest = MAX(largest, size_of(sets[i]));
    Builder result = {.set = {set_new(key)}};
    set_reserve(&result.set, largest);
    for (size_t i = 0; i < count && !result.failed; i++)
        if (sets[i]) set_for_each(sets[i], add_member, &result);
    return finish(&result);
}
