#include "value/zset_algebra.h"

#include <math.h>
#include <stdlib.h>

#include "base/reserve.h"
#include "value/set.h"
#include "value/zset.h"

#define SET_MEMBER_SCORE 1.0

typedef struct Work Work;
typedef void (*MemberStep)(Work *work, Slice member, double score);

struct Work {
    const ZsetFormula *formula;
    ObjectRef result;
    size_t common, limit; /* when only counting */
    bool stopped;         /* at the limit, or for lack of memory */
    const ZsetInput *walked;
    MemberStep step;
};

/* ---- Inputs ---- */

static size_t size_of(const Object *object) {
    if (!object) return 0;
    return object->type == TYPE_SET ? set_count(object) : zset_count(object);
}

static int compare_sizes(const void *left, const void *right) {
    const ZsetInput *a = left, *b = right;
    if (a->size != b->size) return a->size < b->size ? -1 : 1;
    return (a->position > b->position) - (a->position < b->position);
}

/* Smallest first. Redis adds scores up in this order too, which decides how they round. */
static void arrange(const ZsetFormula *formula) {
    for (size_t i = 0; i < formula->count; i++) {
        formula->inputs[i].size = size_of(formula->inputs[i].object);
        formula->inputs[i].position = i;
    }
    if (formula->operation != ZSET_DIFFERENCE)
        qsort(formula->inputs, formula->count, sizeof *formula->inputs, compare_sizes);
}

static bool find(const ZsetInput *input, Slice member, double *score) {
    if (!input->object) return false;
    if (input->object->type == TYPE_ZSET) return zset_peek_score(input->object, member, score);
    *score = SET_MEMBER_SCORE;
    return set_contains(input->object, member);
}

static void visit_set_member(Slice member, void *context) {
    Work *work = context;
    if (!work->stopped) work->step(work, member, SET_MEMBER_SCORE);
}

static void walk(Work *work, const ZsetInput *input, MemberStep step) {
    if (!input->object) return;
    work->walked = input;
    work->step = step;
    if (input->object->type == TYPE_ZSET) {
        ZsetIterator iterator = zset_iterate(input->object, 0, false);
        for (ZsetEntry entry; !work->stopped && zset_next(&iterator, &entry);)
            step(work, entry.member, entry.score);
        return;
    }
    uint64_t cursor = 0;
    do {
        cursor = set_scan(input->object, cursor, visit_set_member, work);
    } while (cursor && !work->stopped);
}

/* ---- Scores ---- */

/* NaN comes of 0 times infinity, and of adding opposite infinities. */
static double zero_if_nan(double score) {
    return isnan(score) ? 0 : score;
}

/* `next` may be NaN: that makes a sum 0, and loses every comparison. */
static double aggregate(const Work *work, double so_far, double next) {
    if (work->formula->aggregate == AGGREGATE_MIN) return next < so_far ? next : so_far;
    if (work->formula->aggregate == AGGREGATE_MAX) return next > so_far ? next : so_far;
    return zero_if_nan(so_far + next);
}

/* ---- What is done with each member ---- */

static void keep(Work *work, Slice member, double score) {
    if (reserve_is_low() || zset_set(&work->result, member, score) == ZSET_NO_MEMORY)
        work->stopped = true;
}

static void drop(Work *work, Slice member, UNUSED double score) {
    zset_remove(&work->result, member);
}

static void merge(Work *work, Slice member, double score) {
    double weighted = zero_if_nan(score * work->walked->weight), so_far;
    bool seen = zset_score(work->result.object, member, &so_far);
    keep(work, member, seen ? aggregate(work, so_far, weighted) : weighted);
}

/* Takes the score in the first input, and gives the aggregate. */
static bool is_common(const Work *work, Slice member, double *score) {
    const ZsetInput *inputs = work->formula->inputs;
    *score = zero_if_nan(*score * inputs[0].weight);
    for (size_t i = 1; i < work->formula->count; i++) {
        double other;
        if (!find(&inputs[i], member, &other)) return false;
        *score = aggregate(work, *score, other * inputs[i].weight);
    }
    return true;
}

static void keep_if_common(Work *work, Slice member, double score) {
    if (is_common(work, member, &score)) keep(work, member, score);
}

static void count_if_common(Work *work, Slice member, double score) {
    if (is_common(work, member, &score)) work->stopped = ++work->common == work->limit;
}

static void keep_if_unique(Work *work, Slice member, double score) {
    double other;
    for (size_t i = 1; i < work->formula->count; i++)
        if (find(&work->formula->inputs[i], member, &other)) return;
    keep(work, member, score);
}

/* ---- Operations ---- */

static void unite(Work *work) {
    const ZsetFormula *formula = work->formula;
    zset_reserve(&work->result, formula->inputs[formula->count - 1].size);
    for (size_t i = 0; i < formula->count; i++) walk(work, &formula->inputs[i], merge);
}

/* Either looks each member of the first input up in all the others, or copies the first and
 * removes the others from it. The second way is for many small inputs, and for long members. */
static void subtract(Work *work) {
    enum { CHANGE_COST = 4 }; /* in look-ups */
    const ZsetInput *inputs = work->formula->inputs;
    size_t count = work->formula->count, total = 0;
    for (size_t i = 0; i < count; i++) total += inputs[i].size;
    if (count <= CHANGE_COST + 1 || !inputs[0].object ||
        value_lookup_effort(inputs[0].object) * (count - 1) <= total * CHANGE_COST) {
        walk(work, &inputs[0], keep_if_unique);
        return;
    }
    walk(work, &inputs[0], keep);
    for (size_t i = 1; i < count; i++) walk(work, &inputs[i], drop);
}

Object *zset_combine(const ZsetFormula *formula, Slice key) {
    arrange(formula);
    Work work = {.formula = formula, .result = {.object = zset_new(key)}};
    if (formula->operation == ZSET_UNION) unite(&work);
    else if (formula->operation == ZSET_DIFFERENCE) subtract(&work);
    else walk(&work, &formula->inputs[0], keep_if_common);
    if (!work.stopped) return work.result.object;
    value_discard(work.result.object);
    return NULL;
}

size_t zset_count_common(const ZsetFormula *formula, size_t limit) {
    arrange(formula);
    Work work = {.formula = formula, .limit = limit, .stopped = limit == 0};
    walk(&work, &formula->inputs[0], count_if_common);
    return work.common;
}
