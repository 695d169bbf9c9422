#include "command/session.h"

#include "base/memory.h"
#include "command/blocking.h"
#include "command/pubsub.h"
#include "command/transaction.h"

void session_init(Session *session, Reply *reply) {
    static uint64_t last_id;
    *session = (Session){
        .id = ++last_id, .db = db_at(0), .reply = reply, .output = reply, .modes = SESSION_ANY};
}

void session_reset(Session *session) {
    transaction_discard(session);
    pubsub_abandon(session);
    session_set_mode(session, SESSION_NO_TOUCH | SESSION_NO_EVICT, false);
    chain_remove(&session->in_monitors);
    session->db = db_at(0);
    session->reply->resp3 = false;
    mem_free(session->name);
    session->name = NULL;
}

void session_destroy(Session *session) {
    blocking_cancel(session);
    session_reset(session);
    mem_free(session->library_name);
    mem_free(session->library_version);
}
