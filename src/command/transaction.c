/* MULTI, EXEC, DISCARD, WATCH and UNWATCH. */
#include "command/transaction.h"

#include "base/memory.h"
#include "base/reserve.h"
#include "command/amplification.h"
#include "command/dispatch.h"
#include "command/families.h"
#include "command/prefetch.h"
#include "command/saved_call.h"
#include "command/work.h"
#include "config/config.h"
#include "db/feed.h"

struct Transaction {
    SavedCall *first, **end;
    size_t count, bytes;
    unsigned flags_of_any, flags_of_all;
    bool spoiled;
};

static void drop_first(Transaction *transaction, size_t count) {
    transaction->count -= count;
    while (count--) {
        SavedCall *saved = transaction->first;
        transaction->first = saved->next;
        mem_free(saved);
    }
}

void transaction_spoil(Session *session) {
    Transaction *transaction = session->transaction;
    if (!transaction) return;
    drop_first(transaction, transaction->count);
    *transaction = (Transaction){.flags_of_all = ~0U, .spoiled = true};
}

void transaction_discard(Session *session) {
    watch_list_clear(&session->watched);
    if (!session->transaction) return;
    drop_first(session->transaction, session->transaction->count);
    mem_free(session->transaction);
    session->transaction = NULL;
    session->modes &= ~(unsigned)SESSION_IN_MULTI;
}

size_t transaction_length(const Session *session) {
    return session->transaction ? session->transaction->count : 0;
}

size_t transaction_bytes(const Session *session) {
    return session->transaction ? session->transaction->bytes : 0;
}

static bool append(Transaction *transaction, Call *call) {
    transaction->bytes += saved_call_size(call);
    if (call->session->connected && transaction->bytes > (size_t)config.client_query_buffer_limit)
        return dispatch_refuse(call, "ERR the transaction exceeds client-query-buffer-limit");
    SavedCall *saved = reserve_is_low() ? NULL : saved_call_new(call);
    if (!saved) return dispatch_refuse(call, "OOM not enough memory to queue the command");
    *transaction->end = saved;
    transaction->end = &saved->next;
    transaction->count++;
    transaction->flags_of_any |= call->command->spec->flags;
    transaction->flags_of_all &= call->command->spec->flags;
    return true;
}

void transaction_queue(Call *call) {
    Transaction *transaction = call->session->transaction;
    if (transaction->spoiled || append(transaction, call))
        reply_raw(call->reply, SLICE("+QUEUED\r\n"));
}

static void multi(Call *call) {
    Session *session = call->session;
    if (session->transaction) {
        reply_error(call->reply, "ERR MULTI calls can not be nested");
        return;
    }
    Transaction *transaction = mem_alloc(sizeof *transaction);
    *transaction = (Transaction){.end = &transaction->first, .flags_of_all = ~0U};
    session->transaction = transaction;
    session->modes |= SESSION_IN_MULTI;
    reply_ok(call->reply);
}

/* Such a call is wasted once its reply cannot be sent. */
static bool only_reads(const Call *call) {
    return (call->command->spec->flags & (CMD_READ | CMD_WRITE_LIKE)) == CMD_READ;
}

static void run_next_batch(Session *session) {
    Transaction *transaction = session->transaction;
    Call calls[PREFETCH_MOST_CALLS];
    size_t count = 0;
    for (SavedCall *saved = transaction->first; saved && count < COUNT_OF(calls);
         saved = saved->next)
        calls[count++] = saved_call_prepare(saved, session);
    prefetch_calls(calls, count);
    for (size_t i = 0; i < count; i++)
        if (reply_may_go_on(session->output) || !only_reads(&calls[i]))
            dispatch_admitted(&calls[i]);
    drop_first(transaction, count);
}

static void run_queue(Call *call) {
    Session *session = call->session;
    watch_list_clear(&session->watched);
    reply_array(call->reply, session->transaction->count);
    call->fed = true; /* the queued commands feed themselves */
    feed_begin_atomic();
    work_begin_transaction();
    while (session->transaction->count) run_next_batch(session);
    work_end_transaction();
    feed_end_atomic();
}

static void exec(Call *call) {
    Session *session = call->session;
    if (!session->transaction) {
        reply_error(call->reply, "ERR EXEC without MULTI");
        return;
    }
    if (session->transaction->spoiled)
        reply_error(call->reply, "EXECABORT Transaction discarded because of previous errors.");
    else if (watch_list_has_changed(&session->watched)) reply_null_array(call->reply);
    else run_queue(call);
    transaction_discard(session);
}

bool call_is_exec(const Call *call) {
    return call->command && call->command->spec->handler == exec;
}

unsigned call_flags(const Call *call) {
    const Transaction *transaction = call->session->transaction;
    if (!transaction || !call_is_exec(call)) return call->command->spec->flags;
    const unsigned permissions = CMD_LOADING | CMD_NO_AUTH;
    return (transaction->flags_of_any & ~permissions) | (transaction->flags_of_all & CMD_LOADING);
}

static void discard(Call *call) {
    if (!call->session->transaction) {
        reply_error(call->reply, "ERR DISCARD without MULTI");
        return;
    }
    transaction_discard(call->session);
    reply_ok(call->reply);
}

static void watch(Call *call) {
    if (call->session->transaction) {
        reply_error(call->reply, "ERR WATCH inside MULTI is not allowed");
        return;
    }
    KeyWalk walk = call_walk_keys(call, 1, 1);
    for (Key key; key_walk_next(&walk, KEY_PEEK, &key);) {
        if (!reserve_is_low() && watch_list_add(&call->session->watched, &key)) continue;
        reply_error(call->reply, "OOM not enough memory to watch the key");
        return;
    }
    reply_ok(call->reply);
}

static void unwatch(Call *call) {
    watch_list_clear(&call->session->watched);
    reply_ok(call->reply);
}

// clang-format off
static const CommandSpec specs[] = {
    {"multi", multi, 1, CMD_FAST | CMD_LOADING | CMD_UNQUEUED, NO_KEYS, "",
     "Starts a transaction: commands are queued until EXEC."},
    {"exec", exec, 1, CMD_LOADING | CMD_UNQUEUED, NO_KEYS, "",
     "Runs the queued commands as one step, unless a watched key has changed."},
    {"discard", discard, 1, CMD_FAST | CMD_LOADING | CMD_UNQUEUED, NO_KEYS, "",
     "Drops the queued commands and forgets the watched keys."},
    {"watch", watch, -2, CMD_FAST | CMD_LOADING | CMD_UNQUEUED, ALL_KEYS, "key [key ...]",
     "Makes the next EXEC run nothing if one of the keys changes before it."},
    {"unwatch", unwatch, 1, CMD_FAST | CMD_LOADING, NO_KEYS, "",
     "Forgets the watched keys."},
};
// clang-format on

const CommandFamily transaction_commands = COMMAND_FAMILY("transactions", specs);
