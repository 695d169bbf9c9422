/* Joins what sessions know about their clients to the limits of net/. */
#pragma once

#include "command/session.h"
#include "config/config.h"
#include "net/net.h"

/* Applies `requirepass`, and lowers `maxclients` to what the limit on descriptors allows. Exits
 * with a clear line if that is none. */
void access_start(void);

/* Effects of CONFIG SET. On failure `error` gives the cause. */
bool access_follow_password(Buffer *error);
bool access_follow_maxclients(Buffer *error);
bool access_follow_keepalive(Buffer *error);

/* Whether the session is one of those that an option such as `enable-debug-command` allows. */
bool access_allows(Allowance allowance, Session *session);

/* For NetHandlers. The owner is a Client. */
Standing access_standing(const void *owner);
