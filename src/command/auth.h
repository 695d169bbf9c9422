/* The password of the one user, "default", and which sessions have given it. */
#pragma once

#include "command/call.h"

/* Call at the start, and whenever `requirepass` changes. Sessions that are in stay in. */
void auth_follow_options(void);

bool auth_has_password(void);

/* For a new connection, and RESET: the session must log in if there is a password now. */
void auth_log_out(Session *session);

/* A failure replies with the error, and leaves the session as it was. */
bool auth_log_in(Call *call, Slice user, Slice password);

/* Whether the session may run only the commands that have CMD_NO_AUTH. */
bool auth_is_required(const Session *session);

/* The gate. `flags` are the command's, or 0 if it is unknown. */
bool auth_admits(Call *call, unsigned flags);
