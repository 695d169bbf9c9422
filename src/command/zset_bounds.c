#include "command/zset_bounds.h"

#include <math.h>
#include <stdlib.h>

#include "base/number.h"
#include "command/index_range.h"

/* Redis takes more as a bound than as a score: nothing at all is 0, spaces may lead, and a number
 * that is out of range rounds. */
COLD static bool parse_loose_double(Slice text, double *value) {
    char copy[LONG_DOUBLE_TEXT_MAX], *end;
    if (text.len >= sizeof copy) return false;
    *slice_copy(copy, text) = '\0';
    *value = strtod(copy, &end);
    return end == copy + text.len && !isnan(*value);
}

static bool parse_score_bound(Slice text, ZsetBound *bound) {
    bound->exclusive = text.len && text.data[0] == '(';
    Slice number = slice_skip(text, bound->exclusive);
    return parse_double(number, &bound->score) || parse_loose_double(number, &bound->score);
}

static bool parse_lex_bound(Slice text, ZsetBound *bound) {
    if (text.len == 0) return false;
    bound->member = slice_skip(text, 1);
    bound->exclusive = text.data[0] == '(';
    bound->lowest = slice_is(text, "-");
    bound->highest = slice_is(text, "+");
    return text.data[0] == '[' || bound->exclusive || bound->lowest || bound->highest;
}

static bool parse_bound(Call *call, size_t index, RangeKind kind, ZsetBound *bound) {
    Slice text = call->argv[index];
    if (kind == BY_RANK) return call_int(call, index, &bound->index);
    if (kind == BY_SCORE)
        return parse_score_bound(text, bound) || call_fail(call, "ERR min or max is not a float");
    return parse_lex_bound(text, bound) ||
           call_fail(call, "ERR min or max not valid string range item");
}

bool zset_bounds_parse(ZsetBounds *bounds, Call *call, size_t index) {
    return parse_bound(call, index, bounds->kind, &bounds->start) &&
           parse_bound(call, index + 1, bounds->kind, &bounds->stop);
}

static size_t count_below(const Object *zset, RangeKind kind, const ZsetBound *bound,
                          bool or_equal) {
    if (kind == BY_SCORE) return zset_count_below_score(zset, bound->score, or_equal);
    if (bound->lowest) return 0;
    if (bound->highest) return zset_count(zset);
    return zset_count_below_member(zset, bound->member, or_equal);
}

static ZsetSpan span_of_indexes(const ZsetBounds *bounds, size_t length) {
    IndexRange range = index_range_clamp(bounds->start.index, bounds->stop.index, length);
    size_t first = bounds->descending ? length - range.first - range.count : range.first;
    return (ZsetSpan){first, range.count, bounds->descending};
}

ZsetSpan zset_bounds_span(const ZsetBounds *bounds, const Object *zset) {
    if (!zset) return (ZsetSpan){0};
    if (bounds->kind == BY_RANK) return span_of_indexes(bounds, zset_count(zset));
    const ZsetBound *min = bounds->descending ? &bounds->stop : &bounds->start;
    const ZsetBound *max = bounds->descending ? &bounds->start : &bounds->stop;
    size_t first = count_below(zset, bounds->kind, min, min->exclusive);
    size_t end = count_below(zset, bounds->kind, max, !max->exclusive);
    return (ZsetSpan){first, end > first ? end - first : 0, bounds->descending};
}
