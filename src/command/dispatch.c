#include "command/dispatch.h"

#include "command/auth.h"
#include "command/blocking.h"
#include "command/headroom.h"
#include "command/push.h"
#include "command/timing.h"
#include "command/transaction.h"
#include "command/usage.h"
#include "db/feed.h"
#include "db/interest.h"

static struct {
    unsigned modes;
    Gate admits;
} gates[GATE_SLOTS];

/* A session with none of these modes has its commands run at once. */
static unsigned special_modes = SESSION_IN_MULTI;

static WriteObserver write_observer;

void dispatch_prepare(Call *call, Session *session, const Slice *argv, size_t argc) {
    *call = (Call){.argv = argv,
                   .argc = argc,
                   .reply = session->output,
                   .session = session,
                   .command = argc ? registry_resolve(argv, argc) : NULL};
}

static bool is_well_formed(const Call *call) {
    const Command *command = call->command;
    if (!command || !command_takes(command, call->argc)) return false;
    return !command->subcommands || (call->argc == 1 && command->spec->handler);
}

static bool asks_for_help(const Call *call) {
    return call->command && call->command->subcommands && call->argc == 2 &&
           slice_is(call->argv[1], "help");
}

/* ---- Gates ---- */

static void update_special_modes(void) {
    special_modes = SESSION_IN_MULTI;
    for (size_t slot = 0; slot < GATE_SLOTS; slot++) special_modes |= gates[slot].modes;
}

void dispatch_set_gate(GateSlot slot, unsigned modes, Gate gate) {
    gates[slot].modes = modes;
    gates[slot].admits = gate;
    update_special_modes();
}

void dispatch_clear_gate(GateSlot slot) {
    dispatch_set_gate(slot, 0, NULL);
}

static bool passes_gates(Call *call) {
    const Session *session = call->session;
    if (!session->connected) return true;
    unsigned flags = call_flags(call);
    for (size_t slot = 0; slot < GATE_SLOTS; slot++)
        if ((gates[slot].modes & session->modes) && !gates[slot].admits(call, flags)) return false;
    return true;
}

bool dispatch_refuse(Call *call, const char *message) {
    if (call->command) call->command->counters.rejected++;
    if (!call_is_exec(call)) {
        transaction_spoil(call->session);
        return call_fail(call, message);
    }
    const Slice plain_code = SLICE("ERR ");
    if (strncmp(message, plain_code.data, plain_code.len) == 0) message += plain_code.len;
    reply_errorf(call->reply, "EXECABORT Transaction discarded because of: %s", message);
    transaction_discard(call->session);
    return false;
}

/* ---- Running ---- */

static inline void run_and_feed(Call *call) {
    uint64_t changes_before = db_counters.changes;
    call->db = call->session->db;
    call->command->spec->handler(call);
    if (feed_is_read() && db_counters.changes != changes_before && !call->fed)
        feed_write(call->db->index, call->argv, call->argc);
}

static void run(Call *call) {
    if (timing_is_brief(call)) timing_start_brief(call);
    else timing_start_alone(call);
    run_and_feed(call);
    timing_finish(call);
}

void dispatch_admitted(Call *call) {
    if (unlikely(!is_well_formed(call))) {
        usage_reply(call); /* HELP has no handler */
    } else if (likely(headroom_suffices(call))) {
        run(call);
    } else {
        call->command->counters.rejected++;
        call_fail(call, ERR_MEMORY_SHORT);
    }
}

COLD static void refuse_malformed(Call *call) {
    /* A stranger does not learn which commands there are. */
    if (!auth_admits(call, call->command ? call->command->spec->flags : 0)) return;
    if (call_is_exec(call)) {
        dispatch_refuse(call, "ERR wrong number of arguments for 'exec' command");
        return;
    }
    Command *command = call->command;
    bool is_known = command && (!command->subcommands || call->argc == 1);
    if (is_known) command->counters.rejected++;
    transaction_spoil(call->session);
    usage_reply(call);
}

OUT_OF_LINE static void dispatch_with_care(Call *call) {
    timing.has_gap = true;
    if (!is_well_formed(call) && !asks_for_help(call)) {
        refuse_malformed(call);
        return;
    }
    if (!passes_gates(call)) return;
    unsigned flags = call->command->spec->flags;
    if (!call->session->transaction || (flags & CMD_UNQUEUED)) dispatch_admitted(call);
    else if (flags & CMD_NO_MULTI)
        dispatch_refuse(call, "ERR Command not allowed inside a transaction");
    else transaction_queue(call);
}

/* The usual call is brief, and one comparison of its arguments shows that it is well formed too. */
static ALWAYS_INLINE void check_and_run(Call *call) {
    bool is_plain = !(call->session->modes & special_modes) && headroom_is_certain(call);
    if (likely(is_plain && call->command && timing_is_brief(call))) {
        timing_start_brief(call);
        run_and_feed(call);
        timing_finish(call);
    } else if (is_plain && is_well_formed(call)) {
        run(call);
    } else {
        dispatch_with_care(call);
    }
}

void dispatch_set_write_observer(WriteObserver observer) {
    write_observer = observer;
}

/* A read may change data too, as PFCOUNT does its cache, but its reply promises nothing. That of a
 * write with nothing to do does: a DEL that finds no key vouches for the DEL before it. */
static ALWAYS_INLINE void observe(Call *call, void (*step)(Call *call)) {
    bool may_write = call->command && (call_flags(call) & CMD_WRITE);
    size_t reply_start = may_write ? reply_pending(call->reply) : 0;
    step(call);
    /* `db` is set once the handler has run. A call that waits for a key has no reply yet. */
    const Session *session = call->session;
    bool answered = call->db && !blocking_is_waiting(session);
    if (may_write && answered && write_observer && session->connected)
        write_observer(call->session, reply_start);
}

/* Memory may have filled up during the wait. */
static void recheck_and_run(Call *call) {
    unsigned flags = call->command->spec->flags;
    bool must_ask = (flags & CMD_GROWS) && (gates[GATE_MEMORY].modes & call->session->modes);
    if (!must_ask || gates[GATE_MEMORY].admits(call, flags)) run_and_feed(call);
}

void dispatch_again(Call *call) {
    push_hold(call->session);
    if (feed_is_read()) observe(call, recheck_and_run);
    else recheck_and_run(call);
    push_release(call->session);
}

void dispatch(Call *call) {
    push_hold(call->session);
    if (feed_is_read()) observe(call, check_and_run);
    else check_and_run(call);
    push_release(call->session);
    if (unlikely(interest_any_ready())) timing_serve_waiters(blocking_serve_ready);
}

void dispatch_request(Session *session, const Slice *argv, size_t argc) {
    Call call;
    dispatch_prepare(&call, session, argv, argc);
    dispatch(&call);
}
