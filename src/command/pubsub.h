/* Who is subscribed to what, and the delivery of messages to them. */
#pragma once

#include "command/session.h"

/* Each kind has names of its own. */
typedef enum TopicKind {
    TOPIC_CHANNEL,
    TOPIC_PATTERN,
    TOPIC_SHARD_CHANNEL,
    TOPIC_KINDS,
} TopicKind;

/* ---- Counts, each O(1). A session has SESSION_SUBSCRIBED while any of its own is not 0. ---- */

size_t pubsub_subscription_count(const Session *session, TopicKind kind);

/* Names that have a subscriber. */
size_t pubsub_topic_count(TopicKind kind);

/* Sessions that have SESSION_SUBSCRIBED. */
size_t pubsub_session_count(void);

size_t pubsub_subscriber_count(TopicKind kind, Slice name);

/* RESP2 cannot tell a message from a reply, so its subscribers may run only a few commands. */
static inline bool pubsub_restricts(const Session *session) {
    return (session->modes & SESSION_SUBSCRIBED) && !session->reply->resp3;
}

/* ---- Subscriptions. Repeating either change does nothing. ---- */

/* False if memory runs out. */
bool pubsub_subscribe(Session *session, TopicKind kind, Slice name);
void pubsub_unsubscribe(Session *session, TopicKind kind, Slice name);

/* For a session that ends or is reset. It gets no more messages, but its subscriptions past the
 * first thousand stay in the counts and lists of topics until pubsub_sweep reaches them. */
void pubsub_abandon(Session *session);

/* Works until the given monotonic time at most, and returns true if it has more to do. */
bool pubsub_sweep(int64_t until_us);

/* The session must have one of that kind. The name is valid while the subscription lasts. */
Slice pubsub_oldest_subscription(const Session *session, TopicKind kind);

/* Visits the names that have a subscriber, oldest first. */
void pubsub_for_each_topic(TopicKind kind, void (*visit)(Slice name, void *context), void *context);

/* ---- Messages. Publishing returns the number of deliveries, and never touches a key. ---- */

/* Each pattern may read the whole name of a channel. Those bytes count, past the first 256. */
enum { PUBSUB_MOST_MATCHING_WORK = 50 * 1000 * 1000 };
size_t pubsub_matching_work(Slice channel);

/* To the subscribers of the channel, and then to those of each pattern that matches it. A pattern
 * that takes too many steps is passed over, as are all of them past PUBSUB_MOST_MATCHING_WORK, and
 * the log says so. */
size_t pubsub_publish(Slice channel, Slice message);
size_t pubsub_publish_to_shard(Slice channel, Slice message);
