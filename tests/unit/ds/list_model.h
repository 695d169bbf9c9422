/* A plain array of items, against which the deque and the list value are checked. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/memory.h"
#include "base/random.h"
#include "ds/deque.h"

enum { MODEL_MOST = 4000, HUGE_ITEM = DEQUE_LARGEST_NODE + 100 };

static struct {
    Slice items[MODEL_MOST];
    size_t count;
    char text[HUGE_ITEM + 8];
} model;

static inline void model_start(uint64_t seed) {
    random_seed(seed);
    model.count = 0;
    for (size_t i = 0; i < sizeof model.text; i++) model.text[i] = (char)random_next();
}

/* Mostly short, often a repeat, and now and then at the edge of a length form or of a node. */
static inline Slice random_item(void) {
    static const size_t rare_lens[] = {254, 255, 256, 1000, 4055, 4056, 4100, 8200, HUGE_ITEM};
    size_t len =
        random_below(30) ? 5 * random_below(5) : rare_lens[random_below(COUNT_OF(rare_lens))];
    return (Slice){model.text + random_below(3), len};
}

static inline DequeEnd random_end(void) {
    return random_below(2) ? DEQUE_FRONT : DEQUE_BACK;
}

/* How many to drop or remove: mostly a few, and never more than there are. */
static inline size_t random_amount(void) {
    size_t amount = random_below(random_below(100) ? 4 : model.count + 1);
    return MIN(amount, model.count);
}

static inline size_t model_index(DequeEnd from, size_t skipped) {
    return from == DEQUE_FRONT ? skipped : model.count - 1 - skipped;
}

static inline void model_insert(size_t index, Slice item) {
    assert_true(model.count < MODEL_MOST);
    memmove(model.items + index + 1, model.items + index, (model.count++ - index) * sizeof(Slice));
    model.items[index] = item;
}

static inline void model_push(DequeEnd end, Slice item) {
    model_insert(end == DEQUE_FRONT ? 0 : model.count, item);
}

static inline void model_remove(size_t index) {
    memmove(model.items + index, model.items + index + 1, (--model.count - index) * sizeof(Slice));
}

static inline void model_drop(DequeEnd end, size_t count) {
    while (count--) model_remove(model_index(end, 0));
}

static inline size_t model_remove_equal(DequeEnd end, Slice item, size_t most) {
    size_t removed = 0;
    for (size_t kept = 0; kept < model.count && removed < most;) {
        if (slice_equal(model.items[model_index(end, kept)], item)) {
            model_remove(model_index(end, kept));
            removed++;
        } else {
            kept++;
        }
    }
    return removed;
}

/* Follows the walk to its end. */
static inline void assert_walk_matches(DequeWalk walk, size_t skipped) {
    for (size_t i = skipped; i < model.count; i++)
        if (!slice_equal(deque_walk_next(&walk), model.items[model_index(walk.from, i)]))
            fail_msg("item %zu of the walk differs", i);
}
