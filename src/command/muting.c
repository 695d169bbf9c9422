#include "command/muting.h"

void muting_set(Call *call, Muting muting) {
    Session *session = call->session;
    bool resp3 = session->reply->resp3, muted = muting != MUTING_NONE;
    session->muting = (uint8_t)muting;
    session_set_mode(session, SESSION_MUTED, muted);
    session->dropped = (Reply){.overflowed = true};
    call->reply = session->reply = muted ? &session->dropped : session->output;
    session->reply->resp3 = resp3;
}

void muting_before_request(Call *call) {
    Session *session = call->session;
    call->reply = session->reply;
    if (session->muting == MUTING_NEXT) session->muting = MUTING_CURRENT;
    else if (session->muting == MUTING_CURRENT) muting_set(call, MUTING_NONE);
}

void muting_after_request(Session *session) {
    session->output->resp3 = session->reply->resp3; /* HELLO may have changed it */
}
