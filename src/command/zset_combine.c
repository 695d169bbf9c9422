/* ZUNION, ZINTER and ZDIFF, with their STORE forms and ZINTERCARD. */
#include "base/memory.h"
#include "base/number.h"
#include "command/amplification.h"
#include "command/families.h"
#include "command/zset_result.h"
#include "value/zset_algebra.h"

typedef enum Outcome { OUTCOME_REPLY, OUTCOME_STORE, OUTCOME_COUNT } Outcome;

typedef struct Combination {
    ZsetFormula formula;
    Outcome outcome;
    bool with_scores;
    int64_t limit; /* 0 for none */
} Combination;

/* ---- Arguments ---- */

static bool parse_input_count(Call *call, size_t index, size_t *count) {
    int64_t given;
    if (!call_int(call, index, &given)) return false;
    if (given < 1) {
        reply_errorf(call->reply, "ERR at least 1 input key is needed for '%s' command",
                     call->command->spec->name);
        return false;
    }
    *count = (size_t)given;
    return *count < call->argc - index || call_fail(call, ERR_SYNTAX);
}

static bool open_inputs(Call *call, size_t first, const ZsetFormula *formula) {
    KeyWalk walk = call_walk_keys(call, first, 1);
    Key key;
    for (size_t i = 0; i < formula->count && key_walk_next(&walk, KEY_READ, &key); i++) {
        if (key.object && key.object->type != TYPE_ZSET && key.object->type != TYPE_SET)
            return call_fail(call, ERR_WRONG_TYPE);
        formula->inputs[i] = (ZsetInput){.object = key.object, .weight = 1};
    }
    return true;
}

static bool parse_weights(Call *call, size_t first, const ZsetFormula *formula) {
    for (size_t i = 0; i < formula->count; i++)
        if (!parse_double(call->argv[first + i], &formula->inputs[i].weight))
            return call_fail(call, "ERR weight value is not a float");
    return true;
}

static bool parse_aggregate(Call *call, size_t index, ZsetFormula *formula) {
    Slice word = call->argv[index];
    if (slice_is(word, "sum")) formula->aggregate = AGGREGATE_SUM;
    else if (slice_is(word, "min")) formula->aggregate = AGGREGATE_MIN;
    else if (slice_is(word, "max")) formula->aggregate = AGGREGATE_MAX;
    else return call_fail(call, ERR_SYNTAX);
    return true;
}

static bool parse_options(Call *call, size_t first, Combination *combination) {
    ZsetFormula *formula = &combination->formula;
    Outcome outcome = combination->outcome;
    bool weighs = formula->operation != ZSET_DIFFERENCE && outcome != OUTCOME_COUNT;
    for (size_t i = first; i < call->argc; i++) {
        Slice word = call->argv[i];
        size_t values = call->argc - i - 1;
        if (weighs && values >= formula->count && slice_is(word, "weights")) {
            if (!parse_weights(call, i + 1, formula)) return false;
            i += formula->count;
        } else if (weighs && values && slice_is(word, "aggregate")) {
            if (!parse_aggregate(call, ++i, formula)) return false;
        } else if (outcome == OUTCOME_COUNT && values && slice_is(word, "limit")) {
            if (!call_int_between(call, ++i, 0, INT64_MAX, "ERR LIMIT can't be negative",
                                  &combination->limit))
                return false;
        } else if (outcome == OUTCOME_REPLY && slice_is(word, "withscores")) {
            combination->with_scores = true;
        } else {
            return call_fail(call, ERR_SYNTAX);
        }
    }
    return true;
}

/* ---- Commands ---- */

static void evaluate(Call *call, const Combination *combination) {
    const ZsetFormula *formula = &combination->formula;
    if (combination->outcome == OUTCOME_COUNT) {
        size_t limit = combination->limit ? (size_t)combination->limit : SIZE_MAX;
        reply_int(call->reply, (int64_t)zset_count_common(formula, limit));
        return;
    }
    bool stores = combination->outcome == OUTCOME_STORE;
    Object *result = zset_combine(formula, stores ? call->argv[1] : SLICE(""));
    if (!result) {
        call_fail(call, ERR_NO_MEMORY);
    } else if (stores) {
        call_store_zset(call, result, call->command->spec->name);
    } else {
        reply_zset_span(call->reply, result, (ZsetSpan){.count = zset_count(result)},
                        score_layout(call->reply, combination->with_scores));
        value_discard(result);
    }
}

static void combine(Call *call, ZsetOperation operation, Outcome outcome) {
    Combination combination = {.formula.operation = operation, .outcome = outcome};
    ZsetFormula *formula = &combination.formula;
    size_t first_key = outcome == OUTCOME_STORE ? 3 : 2;
    if (!parse_input_count(call, first_key - 1, &formula->count)) return;
    if (!call_check_repeats(call, first_key, formula->count)) return;
    formula->inputs = mem_try_alloc(formula->count * sizeof *formula->inputs);
    if (!formula->inputs) {
        call_fail(call, ERR_NO_MEMORY);
        return;
    }
    if (open_inputs(call, first_key, formula) &&
        parse_options(call, first_key + formula->count, &combination))
        evaluate(call, &combination);
    mem_free(formula->inputs);
}

static void zunion(Call *call) {
    combine(call, ZSET_UNION, OUTCOME_REPLY);
}

static void zunionstore(Call *call) {
    combine(call, ZSET_UNION, OUTCOME_STORE);
}

static void zinter(Call *call) {
    combine(call, ZSET_INTERSECTION, OUTCOME_REPLY);
}

static void zinterstore(Call *call) {
    combine(call, ZSET_INTERSECTION, OUTCOME_STORE);
}

static void zintercard(Call *call) {
    combine(call, ZSET_INTERSECTION, OUTCOME_COUNT);
}

static void zdiff(Call *call) {
    combine(call, ZSET_DIFFERENCE, OUTCOME_REPLY);
}

static void zdiffstore(Call *call) {
    combine(call, ZSET_DIFFERENCE, OUTCOME_STORE);
}

// clang-format off
#define INPUT_KEYS {.count_at = 1}
#define DESTINATION_AND_INPUT_KEYS {1, 1, 1, .count_at = 2}
// clang-format on
#define INPUTS "numkeys key [key ...]"
#define WEIGHTED_INPUTS INPUTS " [WEIGHTS weight [weight ...]] [AGGREGATE <SUM|MIN|MAX>]"

static const CommandSpec specs[] = {
    {"zunion", zunion, -3, CMD_READ, INPUT_KEYS, WEIGHTED_INPUTS " [WITHSCORES]",
     "Gives the members that are in any of the sorted sets."},
    {"zunionstore", zunionstore, -4, CMD_WRITE | CMD_GROWS, DESTINATION_AND_INPUT_KEYS,
     "destination " WEIGHTED_INPUTS, "Stores the members that are in any of the sorted sets."},
    {"zinter", zinter, -3, CMD_READ, INPUT_KEYS, WEIGHTED_INPUTS " [WITHSCORES]",
     "Gives the members that are in all of the sorted sets."},
    {"zinterstore", zinterstore, -4, CMD_WRITE | CMD_GROWS, DESTINATION_AND_INPUT_KEYS,
     "destination " WEIGHTED_INPUTS, "Stores the members that are in all of the sorted sets."},
    {"zintercard", zintercard, -3, CMD_READ, INPUT_KEYS, INPUTS " [LIMIT limit]",
     "Counts the members that are in all of the sorted sets."},
    {"zdiff", zdiff, -3, CMD_READ, INPUT_KEYS, INPUTS " [WITHSCORES]",
     "Gives the members of the first sorted set that are in none of the others."},
    {"zdiffstore", zdiffstore, -4, CMD_WRITE | CMD_GROWS, DESTINATION_AND_INPUT_KEYS,
     "destination " INPUTS,
     "Stores the members of the first sorted set that are in none of the others."},
};

const CommandFamily zset_combine_commands = COMMAND_FAMILY("sorted-set", specs);
