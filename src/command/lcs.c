/* LCS: the longest common subsequence of two strings. */
#include "base/memory.h"
#include "command/call.h"
#include "command/families.h"
#include "command/work.h"
#include "ds/subsequence.h"
#include "value/string.h"

typedef struct LcsOptions {
    bool only_len, list_runs, with_run_len;
    int64_t min_run_len;
} LcsOptions;

static bool read_string(Call *call, size_t index, Slice *bytes) {
    Key key;
    call_key(call, index, KEY_READ, &key);
    if (key.object && key.object->type != TYPE_STRING)
        return call_fail(call, "ERR The specified keys must contain string values");
    *bytes = key.object ? string_get(key.object) : SLICE("");
    return true;
}

static bool parse_options(Call *call, LcsOptions *options) {
    for (size_t i = 3; i < call->argc; i++) {
        Slice word = call->argv[i];
        if (slice_is(word, "len")) options->only_len = true;
        else if (slice_is(word, "idx")) options->list_runs = true;
        else if (slice_is(word, "withmatchlen")) options->with_run_len = true;
        else if (!slice_is(word, "minmatchlen") || i + 1 == call->argc)
            return call_fail(call, ERR_SYNTAX);
        else if (!call_int(call, ++i, &options->min_run_len)) return false;
    }
    if (options->only_len && options->list_runs)
        return call_fail(call, "ERR If you want both the length and indexes, please just use IDX.");
    return true;
}

static void reply_span(Reply *reply, size_t start, size_t len) {
    reply_array(reply, 2);
    reply_int(reply, (int64_t)start);
    reply_int(reply, (int64_t)(start + len - 1));
}

static void reply_runs(Reply *reply, const Subsequence *found, const LcsOptions *options) {
    size_t count = 0;
    for (SharedRun run = subsequence_end(found); subsequence_previous(found, &run);)
        count += (int64_t)run.len >= options->min_run_len;

    reply_map(reply, 2);
    reply_text(reply, "matches");
    reply_array(reply, count);
    for (SharedRun run = subsequence_end(found); subsequence_previous(found, &run);) {
        if ((int64_t)run.len < options->min_run_len) continue;
        reply_array(reply, options->with_run_len ? 3 : 2);
        reply_span(reply, run.a_start, run.len);
        reply_span(reply, run.b_start, run.len);
        if (options->with_run_len) reply_int(reply, (int64_t)run.len);
    }
    reply_text(reply, "len");
    reply_int(reply, (int64_t)found->len);
}

static void reply_subsequence(Reply *reply, const Subsequence *found) {
    char *bytes = mem_alloc(found->len + 1); /* the work limit keeps it under 32 KiB */
    char *start = bytes + found->len;
    for (SharedRun run = subsequence_end(found); subsequence_previous(found, &run);) {
        start -= run.len;
        memcpy(start, found->a.data + run.a_start, run.len);
    }
    reply_bulk(reply, (Slice){bytes, found->len});
    mem_free(bytes);
}

static void lcs(Call *call) {
    Slice a = {0}, b = {0};
    LcsOptions options = {0};
    if (!read_string(call, 1, &a) || !read_string(call, 2, &b) || !parse_options(call, &options))
        return;
    size_t cells = subsequence_cells(a.len, b.len);
    if (cells > SUBSEQUENCE_MAX_CELLS) {
        reply_errorf(call->reply,
                     "ERR strings too long for LCS: %zu by %zu bytes needs over %d comparisons",
                     a.len, b.len, SUBSEQUENCE_MAX_CELLS);
        return;
    }
    if (!call_spend_work(call, WORK_LCS_CELLS, cells)) return;
    Subsequence found;
    if (!subsequence_find(&found, a, b, !options.only_len)) {
        call_fail(call, "ERR Insufficient memory, failed allocating transient memory for LCS");
        return;
    }
    if (options.only_len) reply_int(call->reply, (int64_t)found.len);
    else if (options.list_runs) reply_runs(call->reply, &found, &options);
    else reply_subsequence(call->reply, &found);
    subsequence_free(&found);
}

static const CommandSpec specs[] = {
    {"lcs", lcs, -3, CMD_READ, TWO_KEYS,
     "key1 key2 [LEN] [IDX] [MINMATCHLEN min-match-len] [WITHMATCHLEN]",
     "Finds the longest common subsequence of two strings, of up to about 32,000 bytes each."},
};

const CommandFamily lcs_commands = COMMAND_FAMILY("string", specs);
