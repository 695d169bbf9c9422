#include "command/sampling.h"
#include "command/amplification.h"
#include "command/work.h"

/* A pick is slow if it misses the cache in a value of more than a few members, or has a pair. */
enum { MOST_PICKS = 10 * 1000 * 1000, FEW_MEMBERS = 512, SLOW_PICK_COST = 5 };

bool sampling_parse(Sampling *sampling, Call *call, const char *pair_option) {
    *sampling = (Sampling){.sample = ONE_PICK, .reply = call->reply};
    if (call->argc == 2) return true;
    if (call->argc > 3 && !pair_option) return call_fail(call, ERR_SYNTAX);

    int64_t count;
    if (!call_int_between(call, 2, -INT64_MAX, INT64_MAX, NULL, &count)) return false;
    sampling->sample =
        (Sample){.count = (size_t)(count < 0 ? -count : count), .repeats = count < 0};
    sampling->counted = true;
    if (call->argc == 3) return true;

    if (call->argc > 4 || !slice_is(call->argv[3], pair_option)) return call_fail(call, ERR_SYNTAX);
    sampling->paired = true;
    return sampling->sample.count <= INT64_MAX / 2 || call_fail(call, "ERR value is out of range");
}

/* A negative count may repeat members, so the size of the value does not bound its work. */
static bool check_picks(const Sampling *sampling, Call *call, size_t picks, size_t population) {
    if (picks <= population) return true;
    size_t cost = sampling->paired || population > FEW_MEMBERS ? SLOW_PICK_COST : 1;
    size_t most = MAX(MOST_PICKS / cost, population);
    if (picks <= most) return call_spend_work(call, WORK_PICKS, (picks - population) * cost);
    reply_errorf(call->reply, "ERR value is out of range, a count must be at least -%zu", most);
    return false;
}

bool sampling_begin(const Sampling *sampling, Call *call, size_t population) {
    size_t picks = sample_size(sampling->sample, population);
    if (!check_picks(sampling, call, picks, population)) return false;
    bool flat_pairs = sampling->paired && !call->reply->resp3;
    if (sampling->counted) reply_array(call->reply, flat_pairs ? 2 * picks : picks);
    else if (picks == 0) reply_null(call->reply);
    return picks > 0;
}

bool sampling_reply_member(const Sampling *sampling, Slice member) {
    Reply *reply = sampling->reply;
    if (sampling->paired && reply->resp3) reply_array(reply, 2);
    reply_bulk(reply, member);
    return reply_may_go_on(reply);
}
