#include "command/auth.h"

#include "base/siphash.h"
#include "command/dispatch.h"
#include "config/config.h"

static bool has_password;
static uint64_t password_digest;

void auth_follow_options(void) {
    has_password = *config.requirepass != '\0';
    password_digest = siphash(slice_of(config.requirepass));
    if (has_password) dispatch_set_gate(GATE_AUTH, SESSION_LOGGED_OUT, auth_admits);
    else dispatch_clear_gate(GATE_AUTH);
}

bool auth_has_password(void) {
    return has_password;
}

/* The digests are keyed with a secret, so the time to refuse a guess says nothing about the
 * password, not even its length. The bytes are compared only to rule out a collision. */
static bool is_password(Slice guess) {
    return siphash(guess) == password_digest && slice_equal(guess, slice_of(config.requirepass));
}

void auth_log_out(Session *session) {
    if (has_password) session->modes |= SESSION_LOGGED_OUT;
    else session->modes &= ~(unsigned)SESSION_LOGGED_OUT;
}

bool auth_log_in(Call *call, Slice user, Slice password) {
    if (!slice_equal(user, SLICE("default")) || (has_password && !is_password(password)))
        return call_fail(call, "WRONGPASS invalid username-password pair or user is disabled.");
    call->session->modes &= ~(unsigned)SESSION_LOGGED_OUT;
    return true;
}

bool auth_is_required(const Session *session) {
    return has_password && (session->modes & SESSION_LOGGED_OUT);
}

bool auth_admits(Call *call, unsigned flags) {
    return !auth_is_required(call->session) || (flags & CMD_NO_AUTH) ||
           dispatch_refuse(call, "NOAUTH Authentication required.");
}
