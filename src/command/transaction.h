/* The queue between MULTI and EXEC, as dispatch and sessions see it. */
#pragma once

#include "command/call.h"

/* Queues a call of a session that is in MULTI, and replies. */
void transaction_queue(Call *call);

/* Makes the session's EXEC fail with EXECABORT. Does nothing outside MULTI. */
void transaction_spoil(Session *session);

/* Leaves MULTI, drops the queue and forgets the watched keys. */
void transaction_discard(Session *session);

/* What is queued; 0 outside MULTI. */
size_t transaction_length(const Session *session);
size_t transaction_bytes(const Session *session);

bool call_is_exec(const Call *call);

/* The command's flags. EXEC has those of all its queued commands, except that it is allowed while
 * the data loads only if they all are. */
unsigned call_flags(const Call *call);
