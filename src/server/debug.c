#include "server/debug.h"

#include <errno.h>
#include <time.h>

#include "command/call.h"
#include "ds/dict.h"
#include "server/access.h"
#include "server/child.h"
#include "server/debug_reload.h"

enum { LONGEST_SLEEP_SECONDS = 300 };

static bool expires_actively = true;

bool debug_allows_active_expiry(void) {
    return expires_actively;
}

static bool is_allowed(Call *call) {
    return access_allows((Allowance)config.enable_debug_command, call->session) ||
           call_fail(call, "ERR DEBUG command not allowed. If the enable-debug-command option is "
                           "set to \"local\", you can run it from a local connection, otherwise "
                           "you need to set this option in the configuration file, and then "
                           "restart the server.");
}

static void debug_sleep(Call *call) {
    double seconds;
    if (!is_allowed(call) || !call_double(call, 2, &seconds)) return;
    if (seconds < 0 || seconds > LONGEST_SLEEP_SECONDS) {
        reply_errorf(call->reply, "ERR DEBUG SLEEP takes 0 to %d seconds", LONGEST_SLEEP_SECONDS);
        return;
    }
    struct timespec left = {.tv_sec = (time_t)seconds};
    left.tv_nsec = (long)((seconds - (double)left.tv_sec) * 1e9);
    while (nanosleep(&left, &left) && errno == EINTR) continue;
    reply_ok(call->reply);
}

static void debug_reload(Call *call) {
    if (!is_allowed(call)) return;
    call->fed = true; /* only the expiries that it finds are changes, and they feed themselves */
    Buffer error = {0};
    if (child_is_running())
        reply_error(call->reply, "ERR A background save or rewrite is in progress");
    else if (debug_save_and_reload(&error)) reply_ok(call->reply);
    else
        reply_errorf(call->reply, "ERR Cannot reload, so the data is kept: %s",
                     buffer_text(&error));
    buffer_free(&error);
}

static void debug_set_active_expire(Call *call) {
    int64_t on;
    if (!is_allowed(call) || !call_int(call, 2, &on)) return;
    expires_actively = on != 0;
    reply_ok(call->reply);
}

static void debug_allow_resizes(Call *call) {
    if (!is_allowed(call)) return;
    dict_suppress_resizes(false);
    reply_ok(call->reply);
}

// clang-format off
static const CommandSpec specs[] = {
    {"debug", NULL, -2, 0, NO_KEYS, "",
     "Tools for tests. They are off unless enable-debug-command allows them."},
    {"debug|sleep", debug_sleep, 3, CMD_ADMIN | CMD_LOADING, NO_KEYS, "seconds",
     "Stalls the whole server, for 300 seconds at most."},
    {"debug|reload", debug_reload, 2, CMD_ADMIN | CMD_NO_MULTI, NO_KEYS, "",
     "Saves a snapshot, and replaces the data with what is read back from it."},
    {"debug|set-active-expire", debug_set_active_expire, 3, CMD_ADMIN | CMD_LOADING, NO_KEYS,
     "<0|1>", "Stops or resumes the removal of expired keys in the background."},
    {"debug|allow-resizes", debug_allow_resizes, 2, CMD_ADMIN, NO_KEYS, "",
     "Lets dicts resize under the child that is running now, to measure what that copies."},
};
// clang-format on

const CommandFamily debug_commands = COMMAND_FAMILY("server", specs);
