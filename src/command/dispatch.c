#include "command/dispatch.h"

#include "command/usage.h"
#include "db/feed.h"

DispatchCounters dispatch_counters;

void dispatch_prepare(Call *call, Session *session, const Slice *argv, size_t argc) {
    *call = (Call){.argv = argv,
                   .argc = argc,
                   .reply = session->reply,
                   .session = session,
                   .command = argc ? registry_resolve(argv, argc) : NULL};
}

static bool is_well_formed(const Call *call) {
    const Command *command = call->command;
    if (!command || !command_takes(command, call->argc)) return false;
    return !command->subcommands || (call->argc == 1 && command->spec->handler);
}

static void run(Call *call) {
    uint64_t changes_before = db_counters.changes;
    call->db = call->session->db;
    call->command->spec->handler(call);
    call->command->counters.calls++;
    dispatch_counters.commands++;
    if (feed_is_read() && db_counters.changes != changes_before && !call->fed)
        feed_write(call->db->index, call->argv, call->argc);
}

void dispatch(Call *call) {
    if (likely(is_well_formed(call))) run(call);
    else usage_reply(call);
}

void dispatch_request(Session *session, const Slice *argv, size_t argc) {
    Call call;
    dispatch_prepare(&call, session, argv, argc);
    dispatch(&call);
}
