#include "server/held_replies.h"

#include <stdlib.h>

#include "base/buffer.h"

enum { LARGEST_IDLE_LIST = 1024 * 1024 };

typedef struct Hold {
    Reply *reply;
    size_t start, end; /* among the reply's pending bytes */
    uint64_t position;
} Hold;

static Buffer holds; /* an array of Hold */

static Hold *first_hold(void) {
    return (Hold *)(void *)holds.data;
}

static size_t hold_count(void) {
    return holds.len / sizeof(Hold);
}

void held_replies_add(Reply *reply, size_t start, uint64_t position) {
    Hold *hold = (Hold *)(void *)buffer_reserve(&holds, sizeof *hold);
    *hold = (Hold){reply, start, reply_pending(reply), position};
    holds.len += sizeof *hold;
}

bool held_replies_any(void) {
    return holds.len > 0;
}

bool held_replies_any_past(uint64_t position) {
    return held_replies_any() && first_hold()[hold_count() - 1].position > position;
}

static int compare_places(const void *left, const void *right) {
    const Hold *a = left, *b = right;
    if (a->reply != b->reply) return (uintptr_t)a->reply < (uintptr_t)b->reply ? -1 : 1;
    return (a->start > b->start) - (a->start < b->start);
}

/* Rebuilds the reply of `hold`, and returns the first hold of another reply. */
static const Hold *refuse_in_one_reply(const Hold *hold, const Hold *end, const char *error) {
    Reply *reply = hold->reply;
    Reply former = reply_take(reply);
    for (size_t done = 0; hold < end && hold->reply == reply; done = hold++->end) {
        reply_move(&former, reply, hold->start - done);
        reply_consume(&former, hold->end - hold->start);
        reply_error(reply, error);
    }
    reply_move(&former, reply, reply_pending(&former));
    return hold;
}

void held_replies_refuse_past(uint64_t position, const char *error) {
    size_t count = hold_count();
    while (held_replies_any_past(position)) holds.len -= sizeof(Hold);
    if (count == hold_count()) return;
    Hold *refused = first_hold() + hold_count(), *end = first_hold() + count;
    qsort(refused, (size_t)(end - refused), sizeof *refused, compare_places);
    for (const Hold *hold = refused; hold < end;) hold = refuse_in_one_reply(hold, end, error);
}

void held_replies_release(void) {
    holds.len = 0;
    if (holds.capacity > LARGEST_IDLE_LIST) buffer_free(&holds);
}
