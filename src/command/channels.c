/* SUBSCRIBE, PUBLISH, PUBSUB and their pattern and shard forms. */
#include "command/dispatch.h"
#include "command/families.h"
#include "command/pubsub.h"
#include "command/push.h"
#include "command/scanner.h"
#include "command/work.h"

static bool admit_subscriber(Call *call, UNUSED unsigned flags) {
    static const char *const allowed[] = {"ping",         "subscribe",   "psubscribe",
                                          "ssubscribe",   "unsubscribe", "punsubscribe",
                                          "sunsubscribe", "quit",        "reset"};
    if (!pubsub_restricts(call->session)) return true;
    const char *name = call->command->spec->name;
    for (size_t i = 0; i < COUNT_OF(allowed); i++)
        if (strcmp(name, allowed[i]) == 0) return true;
    Buffer error = {0};
    buffer_printf(&error,
                  "ERR Can't execute '%s': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / "
                  "RESET are allowed in this context",
                  name);
    dispatch_refuse(call, buffer_text(&error));
    buffer_free(&error);
    return false;
}

/* ---- Subscribing. Each name is confirmed on its own, under the command's name. ---- */

/* Channels and patterns are counted together, and shard channels apart. */
static size_t confirmed_count(const Session *session, TopicKind kind) {
    if (kind == TOPIC_SHARD_CHANNEL) return pubsub_subscription_count(session, kind);
    return pubsub_subscription_count(session, TOPIC_CHANNEL) +
           pubsub_subscription_count(session, TOPIC_PATTERN);
}

/* EXEC has room for one reply a command, so the other confirmations follow its array. */
static Reply *confirmation_queue(Call *call, bool first) {
    if (call->session->modes & SESSION_MUTED) return push_queue(call->session);
    return first || !call->session->transaction ? call->reply : push_queue(call->session);
}

static void confirm(Call *call, bool first, const Slice *name, size_t count) {
    Reply *queue = confirmation_queue(call, first);
    reply_push(queue, 3);
    reply_text(queue, call->command->spec->name);
    if (name) reply_bulk(queue, *name);
    else reply_null(queue);
    reply_int(queue, (int64_t)count);
}

static void subscribe_to(Call *call, TopicKind kind) {
    dispatch_set_gate(GATE_SUBSCRIBER, SESSION_SUBSCRIBED, admit_subscriber);
    for (size_t i = 1; i < call->argc; i++) {
        if (pubsub_subscribe(call->session, kind, call->argv[i]))
            confirm(call, i == 1, &call->argv[i], confirmed_count(call->session, kind));
        else reply_error(confirmation_queue(call, i == 1), "OOM not enough memory to subscribe");
    }
}

static void unsubscribe_from_all(Call *call, TopicKind kind) {
    Session *session = call->session;
    size_t count = pubsub_subscription_count(session, kind);
    if (count == 0) confirm(call, true, NULL, confirmed_count(session, kind));
    for (size_t i = 0; i < count; i++) {
        Slice name = pubsub_oldest_subscription(session, kind);
        confirm(call, i == 0, &name, confirmed_count(session, kind) - 1);
        pubsub_unsubscribe(session, kind, name);
    }
}

static void unsubscribe_from(Call *call, TopicKind kind) {
    if (call->argc == 1) unsubscribe_from_all(call, kind);
    for (size_t i = 1; i < call->argc; i++) {
        pubsub_unsubscribe(call->session, kind, call->argv[i]);
        confirm(call, i == 1, &call->argv[i], confirmed_count(call->session, kind));
    }
}

static void subscribe(Call *call) {
    subscribe_to(call, TOPIC_CHANNEL);
}

/* Every later message pays for a pattern, and a publisher cannot be told to shorten it. */
static void psubscribe(Call *call) {
    enum { LONGEST_PATTERN = 16 * 1024 };
    for (size_t i = 1; i < call->argc; i++) {
        if (call->argv[i].len <= LONGEST_PATTERN) continue;
        reply_errorf(call->reply, "ERR a pattern to subscribe to may have at most %d bytes",
                     LONGEST_PATTERN);
        return;
    }
    subscribe_to(call, TOPIC_PATTERN);
}

static void ssubscribe(Call *call) {
    subscribe_to(call, TOPIC_SHARD_CHANNEL);
}

static void unsubscribe(Call *call) {
    unsubscribe_from(call, TOPIC_CHANNEL);
}

static void punsubscribe(Call *call) {
    unsubscribe_from(call, TOPIC_PATTERN);
}

static void sunsubscribe(Call *call) {
    unsubscribe_from(call, TOPIC_SHARD_CHANNEL);
}

/* ---- Publishing ---- */

static void publish(Call *call) {
    size_t work = pubsub_matching_work(call->argv[1]);
    if (work > PUBSUB_MOST_MATCHING_WORK)
        call_fail(call, "ERR the channel's name is too long to match against so many patterns");
    else if (call_spend_work(call, WORK_CHANNEL_BYTES, work))
        reply_int(call->reply, (int64_t)pubsub_publish(call->argv[1], call->argv[2]));
}

static void spublish(Call *call) {
    reply_int(call->reply, (int64_t)pubsub_publish_to_shard(call->argv[1], call->argv[2]));
}

/* ---- PUBSUB ---- */

static void list_topics(Call *call, TopicKind kind) {
    if (call->argc > 3) {
        reply_errorf(call->reply,
                     "ERR unknown subcommand or wrong number of arguments for '%.*s'. "
                     "Try PUBSUB HELP.",
                     (int)call->argv[1].len, call->argv[1].data);
        return;
    }
    Scanner scanner = {.pattern = call->argc == 3 ? &call->argv[2] : NULL,
                       .budget = work_begin_matching()};
    pubsub_for_each_topic(kind, scanner_offer, &scanner);
    scanner_reply_items(&scanner, call->reply);
}

static void count_subscribers(Call *call, TopicKind kind) {
    reply_array(call->reply, 2 * (call->argc - 2));
    for (size_t i = 2; i < call->argc; i++) {
        reply_bulk(call->reply, call->argv[i]);
        reply_int(call->reply, (int64_t)pubsub_subscriber_count(kind, call->argv[i]));
    }
}

static void channels(Call *call) {
    list_topics(call, TOPIC_CHANNEL);
}

static void shardchannels(Call *call) {
    list_topics(call, TOPIC_SHARD_CHANNEL);
}

static void numsub(Call *call) {
    count_subscribers(call, TOPIC_CHANNEL);
}

static void shardnumsub(Call *call) {
    count_subscribers(call, TOPIC_SHARD_CHANNEL);
}

static void numpat(Call *call) {
    reply_int(call->reply, (int64_t)pubsub_topic_count(TOPIC_PATTERN));
}

enum { PUBSUB = CMD_PUBSUB | CMD_LOADING };

// clang-format off
static const CommandSpec specs[] = {
    {"subscribe", subscribe, -2, PUBSUB, NO_KEYS, "channel [channel ...]",
     "Starts to receive the messages of the channels."},
    {"psubscribe", psubscribe, -2, PUBSUB, NO_KEYS, "pattern [pattern ...]",
     "Starts to receive the messages of every channel that matches a glob pattern."},
    {"ssubscribe", ssubscribe, -2, PUBSUB, ALL_KEYS, "shardchannel [shardchannel ...]",
     "Starts to receive the messages of the shard channels."},
    {"unsubscribe", unsubscribe, -1, PUBSUB, NO_KEYS, "[channel [channel ...]]",
     "Leaves the channels, or all of them."},
    {"punsubscribe", punsubscribe, -1, PUBSUB, NO_KEYS, "[pattern [pattern ...]]",
     "Leaves the patterns, or all of them."},
    {"sunsubscribe", sunsubscribe, -1, PUBSUB, ALL_KEYS, "[shardchannel [shardchannel ...]]",
     "Leaves the shard channels, or all of them."},
    {"publish", publish, 3, PUBSUB | CMD_FAST | CMD_WRITE_LIKE, NO_KEYS, "channel message",
     "Sends a message to a channel, and returns the number of deliveries."},
    {"spublish", spublish, 3, PUBSUB | CMD_FAST | CMD_WRITE_LIKE, ONE_KEY, "shardchannel message",
     "Sends a message to a shard channel, and returns the number of deliveries."},
    {"pubsub", NULL, -2, 0, NO_KEYS, "",
     "Inspects channels and subscriptions."},
    {"pubsub|channels", channels, -2, PUBSUB, NO_KEYS, "[pattern]",
     "Returns the channels that have a subscriber."},
    {"pubsub|shardchannels", shardchannels, -2, PUBSUB, NO_KEYS, "[pattern]",
     "Returns the shard channels that have a subscriber."},
    {"pubsub|numsub", numsub, -2, PUBSUB, NO_KEYS, "[channel [channel ...]]",
     "Returns the number of subscribers of each channel, not counting patterns."},
    {"pubsub|shardnumsub", shardnumsub, -2, PUBSUB, NO_KEYS, "[shardchannel [shardchannel ...]]",
     "Returns the number of subscribers of each shard channel."},
    {"pubsub|numpat", numpat, 2, PUBSUB, NO_KEYS, "",
     "Returns the number of different patterns that have a subscriber."},
};
// clang-format on

const CommandFamily channel_commands = COMMAND_FAMILY("pubsub", specs);
