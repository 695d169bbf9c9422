#include "command/session.h"

#include "base/memory.h"

void session_init(Session *session, Reply *reply) {
    static uint64_t last_id;
    *session = (Session){.id = ++last_id, .db = db_at(0), .reply = reply};
}

void session_reset(Session *session) {
    session->db = db_at(0);
    session->reply->resp3 = false;
    mem_free(session->name);
    session->name = NULL;
}

void session_destroy(Session *session) {
    session_reset(session);
    mem_free(session->library_name);
    mem_free(session->library_version);
}
