#include "server/access.h"

#include <inttypes.h>

#include "base/log.h"
#include "base/number.h"
#include "command/auth.h"
#include "config/options.h"
#include "net/admission.h"
#include "net/listener.h"
#include "server/client.h"

void access_start(void) {
    auth_follow_options();
    int64_t fitting = admission_make_room(config.maxclients);
    if (fitting == config.maxclients) return;
    if (!fitting) log_fatal("the limit on open files leaves none for clients: raise 'ulimit -n'");
    log_warning("maxclients is lowered from %" PRId64 " to %" PRId64 " to fit the limit on open "
                "files. For more, raise 'ulimit -n' or the service's LimitNOFILE",
                config.maxclients, fitting);
    char digits[INT_TEXT_MAX];
    Slice value = format_int(fitting, digits);
    Buffer error = {0};
    if (!option_set(options_find(SLICE("maxclients")), &value, 1, &error))
        log_fatal("cannot lower maxclients: %s", buffer_text(&error));
}

bool access_follow_password(UNUSED Buffer *error) {
    auth_follow_options();
    return true;
}

bool access_follow_maxclients(Buffer *error) {
    int64_t fitting = admission_make_room(config.maxclients);
    if (fitting == config.maxclients) return true;
    buffer_printf(error,
                  "The operating system is not able to handle the specified number of clients, "
                  "try with %" PRId64,
                  fitting);
    return false;
}

bool access_follow_keepalive(UNUSED Buffer *error) {
    listeners_follow_keepalive();
    return true;
}

bool access_allows(Allowance allowance, Session *session) {
    if (allowance != ALLOW_LOCAL) return allowance == ALLOW_ALL;
    const Client *client = client_of(session);
    return client && connection_is_local(client->connection);
}

Standing access_standing(const void *owner) {
    const Session *session = &((const Client *)owner)->session;
    if (auth_is_required(session)) return STANDING_STRANGER;
    if (session->modes & SESSION_SUBSCRIBED) return STANDING_SUBSCRIBER;
    return chain_is_linked(&session->in_monitors) ? STANDING_MONITOR : STANDING_NORMAL;
}
