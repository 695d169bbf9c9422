#include "command/push.h"

#include "base/memory.h"

enum { LONGEST_ENCODED = 16 * 1024 };

struct HeldPushes {
    Reply queue;
    Reply *destination;
};

/* What waits counts towards the limits of the connection's output. */
static bool may_hold(Reply *queue, size_t pending) {
    Reply *destination = CONTAINER_OF(queue, HeldPushes, queue)->destination;
    return !destination->may_grow ||
           destination->may_grow(destination, reply_pending(destination) + pending);
}

Reply *push_queue(Session *session) {
    if (!session->in_command) return session->output;
    if (!session->held_pushes) {
        session->held_pushes = mem_alloc(sizeof *session->held_pushes);
        *session->held_pushes = (HeldPushes){{.may_grow = may_hold}, session->output};
    }
    session->held_pushes->queue.resp3 = session->reply->resp3;
    return &session->held_pushes->queue;
}

void push_send_held(Session *session) {
    Reply *queue = &session->held_pushes->queue;
    reply_move(queue, session->output, reply_pending(queue));
    if (queue->overflowed) session->output->overflowed = true;
    mem_free(session->held_pushes);
    session->held_pushes = NULL;
}

Push push_prepare(const Slice *words, size_t count) {
    static Buffer encoded;
    size_t len = 0;
    for (size_t i = 0; i < count; i++) len += words[i].len;
    encoded.len = 0;
    bool is_encoded = len <= LONGEST_ENCODED && resp_append_command(&encoded, words, count);
    return (Push){words, count, is_encoded ? encoded.data : NULL, encoded.len};
}

void push_send(const Push *push, Session *session) {
    if (session->closing) return; /* a steady stream would keep the link from ever draining */
    Reply *queue = push_queue(session);
    if (push->encoded) {
        push->encoded[0] = queue->resp3 ? '>' : '*'; /* the protocols differ in nothing else */
        reply_raw(queue, (Slice){push->encoded, push->encoded_len});
        return;
    }
    reply_push(queue, push->count);
    for (size_t i = 0; i < push->count; i++) reply_bulk(queue, push->words[i]);
}
