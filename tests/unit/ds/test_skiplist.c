#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include <cmocka.h>

#include "base/memory.h"
#include "base/random.h"
#include "ds/skiplist_block.h"

enum { MOST = 30000, MEMBER_LEN = 8, LEVELS = 8 };

static SkipList list;
static SkipEntry *model[MOST]; /* in order */
static size_t count, memory_before;

static int start(UNUSED void **state) {
    random_seed(1);
    count = 0;
    memory_before = mem_used();
    return 0;
}

static int finish(UNUSED void **state) {
    skiplist_clear(&list, mem_free);
    assert_int_equal(mem_used(), memory_before);
    return 0;
}

static SkipEntry *entry_new(double score, uint32_t name) {
    SkipEntry *entry = mem_alloc(sizeof *entry + MEMBER_LEN + 1);
    entry->score = score;
    entry->len = (uint32_t)snprintf(entry->member, MEMBER_LEN + 1, "%08x", name);
    return entry;
}

static int compare(const void *first, const void *second) {
    const SkipEntry *a = *(SkipEntry *const *)first, *b = *(SkipEntry *const *)second;
    return a->score != b->score ? (a->score < b->score ? -1 : 1) : strcmp(a->member, b->member);
}

/* Leaves the model to be sorted. */
static void add(double score, uint32_t name) {
    model[count] = entry_new(score, name);
    skiplist_insert(&list, model[count++]);
}

static void sort_model(void) {
    qsort(model, count, sizeof *model, compare);
}

static void forget(size_t rank, size_t run) {
    count -= run;
    memmove(model + rank, model + rank + run, (count - rank) * sizeof *model);
}

typedef struct Audit {
    const SkipBlock *last[LEVELS];
    size_t rank, memory;
} Audit;

static void audit_block(const SkipBlock *block, Audit *audit) {
    int fewest = block != list.top ? BLOCK_FEWEST : block->level ? 2 : 1;
    assert_in_range(block->count, fewest, BLOCK_SLOTS);
    assert_ptr_equal(block->previous, audit->last[block->level]);
    if (block->previous) assert_ptr_equal(block->previous->next, block);
    audit->last[block->level] = block;
    audit->memory += mem_rounded(block_size(block->level));
    for (int slot = 0; slot < block->count; slot++) {
        size_t first = audit->rank;
        assert_ptr_equal(block->entries[slot], model[first]);
        assert_true(block->scores[slot] == model[first]->score);
        if (block->level == 0) {
            audit->rank++;
            continue;
        }
        assert_int_equal(block->links[slot].block->level, block->level - 1);
        audit_block(block->links[slot].block, audit);
        assert_int_equal(block->links[slot].span, audit->rank - first);
    }
}

static void check_structure(void) {
    Audit audit = {0};
    if (list.top) audit_block(list.top, &audit);
    assert_int_equal(audit.rank, count);
    assert_int_equal(list.count, count);
    assert_int_equal(list.memory, audit.memory);
    for (int level = 0; audit.last[level]; level++) assert_null(audit.last[level]->next);
}

static void check_walk(size_t rank, bool descending) {
    SkipCursor cursor = skiplist_seek(&list, rank, descending);
    for (; rank < count; rank = descending ? rank - 1 : rank + 1)
        assert_ptr_equal(skiplist_next(&cursor), model[rank]);
    assert_null(skiplist_next(&cursor));
    assert_null(skiplist_next(&cursor));
}

static void check_score_bound(double score) {
    size_t below = 0;
    while (below < count && model[below]->score < score) below++;
    assert_int_equal(skiplist_count_below_score(&list, score, false), below);
    while (below < count && model[below]->score == score) below++;
    assert_int_equal(skiplist_count_below_score(&list, score, true), below);
}

static void check_everything(void) {
    check_structure();
    check_score_bound(-INFINITY);
    check_score_bound(INFINITY);
    if (count == 0) return;
    for (size_t rank = 0; rank < count; rank += 1 + random_below(count / 200 + 1))
        assert_int_equal(skiplist_rank(&list, model[rank]), rank);
    check_score_bound(model[random_below(count)]->score);
    check_score_bound(model[random_below(count)]->score + 0.5);
    check_walk(random_below(count), false);
    check_walk(random_below(count), true);
}

static void expect_removed(SkipEntry *entry, void *context) {
    size_t *rank = context;
    assert_ptr_equal(entry, model[(*rank)++]);
    mem_free(entry);
}

static void remove_range(size_t rank, size_t run) {
    size_t next = rank;
    skiplist_remove_range(&list, rank, run, expect_removed, &next);
    assert_int_equal(next, rank + run);
    forget(rank, run);
}

static void remove_one(size_t rank) {
    skiplist_remove(&list, model[rank]);
    mem_free(model[rank]);
    forget(rank, 1);
}

/* An odd factor permutes the names, so they are scattered and never repeat. */
static uint32_t next_name(void) {
    static uint32_t serial;
    return ++serial * 2654435761u;
}

static double random_score(uint64_t distinct) {
    if (distinct > 1 && random_below(100) == 0) return random_below(2) ? INFINITY : -INFINITY;
    return (double)random_below(distinct) - 2;
}

static void churn(uint64_t distinct_scores, size_t most, int rounds) {
    while (rounds--) {
        for (size_t target = random_below(most); count < target;)
            add(random_score(distinct_scores), next_name());
        sort_model();
        check_everything();
        for (size_t left = random_below(MIN(count, 500) + 1); left; left--)
            remove_one(random_below(count));
        check_structure();
        size_t rank = random_below(count + 1);
        remove_range(rank, random_below(count - rank + 1));
        check_everything();
    }
    remove_range(0, count);
    assert_null(list.top);
    check_everything();
}

static void random_changes_match_the_model(UNUSED void **state) {
    static const uint64_t distinct_scores[] = {1, 5, 300, 1 << 30};
    for (size_t i = 0; i < COUNT_OF(distinct_scores); i++) {
        churn(distinct_scores[i], 70, 100);
        churn(distinct_scores[i], 1500, 12);
    }
    churn(1000, MOST, 3);
}

static void member_bounds_count_among_equal_scores(UNUSED void **state) {
    assert_int_equal(skiplist_count_below_member(&list, SLICE("a"), true), 0);
    for (uint32_t i = 0; i < 2000; i++) add(0, 2 * i + 1);
    for (uint32_t name = 0; name <= 4000; name++) {
        SkipEntry *probe = entry_new(0, name);
        Slice member = skip_entry_member(probe);
        assert_int_equal(skiplist_count_below_member(&list, member, false), name / 2);
        assert_int_equal(skiplist_count_below_member(&list, member, true), (name + 1) / 2);
        mem_free(probe);
    }
}

static void blocks_fill_well_in_any_order(UNUSED void **state) {
    for (int slope = -1; slope <= 1; slope++) {
        for (uint32_t i = 0; i < MOST; i++) add(slope * (double)i, next_name());
        sort_model();
        check_everything();
        assert_int_equal(list.top->level, 3);
        assert_in_range(list.memory, 16 * MOST, 23 * MOST);
        while (count > MOST - 1000) remove_one(slope ? (slope < 0 ? 0 : count - 1) : count / 2);
        check_everything();
        remove_range(0, count);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(random_changes_match_the_model, start, finish),
        cmocka_unit_test_setup_teardown(member_bounds_count_among_equal_scores, start, finish),
        cmocka_unit_test_setup_teardown(blocks_fill_well_in_any_order, start, finish),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
