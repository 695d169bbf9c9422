/* Where the members that a sorted-set command picks go: into its reply, into a key, or away. */
#pragma once

#include "command/call.h"
#include "value/zset.h"

/* A run of consecutive ranks, which all exist. */
typedef struct ZsetSpan {
    size_t first; /* the lowest rank, in both directions */
    size_t count;
    bool descending;
} ZsetSpan;

static inline ZsetIterator zset_iterate_span(const Object *zset, ZsetSpan span) {
    return zset_iterate(zset, span.descending ? span.first + span.count - 1 : span.first,
                        span.descending);
}

typedef enum ScoreLayout {
    SCORES_OMITTED,
    SCORES_FLAT,   /* member, score, member, score... */
    SCORES_NESTED, /* [member, score], [member, score]... */
} ScoreLayout;

/* The layout that WITHSCORES asks for in the client's protocol. */
static inline ScoreLayout score_layout(const Reply *reply, bool with_scores) {
    if (!with_scores) return SCORES_OMITTED;
    return reply->resp3 ? SCORES_NESTED : SCORES_FLAT;
}

/* Writes one array. `zset` may be NULL if the span is empty. */
void reply_zset_span(Reply *reply, const Object *zset, ZsetSpan span, ScoreLayout layout);

/* Ends a STORE command: takes `result`, which is named as argv[1], puts it at that key and replies
 * with its count. An empty result deletes the key. */
void call_store_zset(Call *call, Object *result, const char *event);

/* Removes a span that is not empty, and ends the change. Removing everything is O(1). */
void key_remove_zset_span(Key *key, ZsetSpan span, const char *event);
