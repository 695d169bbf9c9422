#include "server/client_line.h"

#include <inttypes.h>

#include "command/blocking.h"
#include "command/pubsub.h"
#include "command/transaction.h"

enum { LONGEST_WITHOUT_LABELS = 1024 };

/* A label is one printable word: CLIENT SETNAME and SETINFO take nothing else. */
static Slice label(const char *text) {
    return slice_of(text ? text : "");
}

static size_t labels_len(const Session *session) {
    return label(session->name).len + label(session->library_name).len +
           label(session->library_version).len;
}

static void append_label(Buffer *out, const char *field, const char *text) {
    buffer_printf(out, " %s=", field);
    buffer_append(out, label(text));
}

static void append_flags(Buffer *out, const Client *client, const ConnectionFacts *facts) {
    const Session *session = &client->session;
    const struct {
        char letter;
        bool is_set;
    } flags[] = {
        {'O', chain_is_linked(&session->in_monitors)},
        {'P', session->modes & SESSION_SUBSCRIBED},
        {'x', session->modes & SESSION_IN_MULTI},
        {'b', session->waiter || client->sync_wait || client->held_call},
        {'d', watch_list_has_changed(&session->watched)},
        {'c', session->closing || facts->is_closing},
        {'U', connection_is_unix(client->connection)},
        {'e', session->modes & SESSION_NO_EVICT},
        {'T', session->modes & SESSION_NO_TOUCH},
    };
    buffer_append(out, SLICE(" flags="));
    size_t start = out->len;
    for (size_t i = 0; i < COUNT_OF(flags); i++)
        if (flags[i].is_set) buffer_append_byte(out, flags[i].letter);
    if (out->len == start) buffer_append_byte(out, 'N');
}

static size_t slices_len(const Slice *slices, size_t count) {
    size_t len = 0;
    for (size_t i = 0; i < count; i++) len += slices[i].len;
    return len;
}

static size_t argument_bytes(const Client *client, const Call *running) {
    const SavedCall *saved =
        client->held_call ? client->held_call : blocking_request(&client->session);
    if (running) return slices_len(running->argv, running->argc);
    return saved ? slices_len(saved->argv, saved->argc) : 0;
}

/* There is no fixed reply buffer, which is what rbs, rbp and obl measure in Redis. */
static void append_memory(Buffer *out, const Client *client, const Call *running,
                          const ConnectionFacts *facts) {
    const Session *session = &client->session;
    size_t arguments = argument_bytes(client, running), queued = transaction_bytes(session);
    buffer_printf(out, " qbuf=%zu qbuf-free=%zu argv-mem=%zu multi-mem=%zu", facts->input_len,
                  facts->input_size - MIN(facts->input_len, facts->input_size), arguments, queued);
    buffer_printf(out, " rbs=0 rbp=0 obl=0 oll=%zu omem=%zu tot-mem=%zu",
                  reply_chunk_count(session->output), facts->output_len,
                  sizeof *client + facts->memory + arguments + queued + labels_len(session));
}

bool client_line_append(Buffer *out, const Client *client, const Call *running, size_t most) {
    const Session *session = &client->session;
    size_t room = LONGEST_WITHOUT_LABELS + labels_len(session);
    if (out->len + room > most || !buffer_try_reserve(out, room)) return false;

    ConnectionFacts facts = connection_facts(client->connection);
    buffer_printf(out, "id=%" PRIu64 " addr=", session->id);
    connection_describe_peer(client->connection, out);
    buffer_append(out, SLICE(" laddr="));
    connection_describe_local(client->connection, out);
    buffer_printf(out, " fd=%d", facts.fd);
    append_label(out, "name", session->name);
    buffer_printf(out, " age=%" PRId64 " idle=%" PRId64, facts.age_ms / 1000, facts.idle_ms / 1000);
    append_flags(out, client, &facts);
    buffer_printf(out, " db=%d sub=%zu psub=%zu ssub=%zu multi=%" PRId64, session->db->index,
                  pubsub_subscription_count(session, TOPIC_CHANNEL),
                  pubsub_subscription_count(session, TOPIC_PATTERN),
                  pubsub_subscription_count(session, TOPIC_SHARD_CHANNEL),
                  session->transaction ? (int64_t)transaction_length(session) : -1);
    append_memory(out, client, running, &facts);
    buffer_printf(out, " events=%s cmd=%s user=default redir=-1 resp=%d",
                  facts.awaits_space ? "rw" : "r",
                  client->last_command ? client->last_command->spec->name : "NULL",
                  session->reply->resp3 ? 3 : 2);
    append_label(out, "lib-name", session->library_name);
    append_label(out, "lib-ver", session->library_version);
    buffer_append_byte(out, '\n');
    return true;
}
