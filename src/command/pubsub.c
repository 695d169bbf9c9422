/* A Subscription joins a session to a Topic. It is in a chain on either side, and in the session's
 * dict, so it is found and removed in O(1) however many others either side has. */
#include "command/pubsub.h"

#include "base/chain.h"
#include "base/clock.h"
#include "base/log.h"
#include "base/memory.h"
#include "base/reserve.h"
#include "command/push.h"
#include "command/work.h"

/* A channel or a pattern. It lasts as long as it has a subscriber. */
typedef struct Topic {
    Slice name;
    uint64_t hash;
    Link in_index;
    Link subscriptions;
    size_t subscription_count;
} Topic;

typedef struct Subscription {
    Topic *topic;
    Subscriber *subscriber;
    Link in_topic, in_index;
} Subscription;

/* Entries by name and by age. A zeroed one is empty, and an empty one holds no memory. */
typedef struct Index {
    Dict *by_name;
    Link by_age;
} Index;

struct Subscriber {
    Session *session; /* NULL once it is abandoned */
    Link in_abandoned;
    Index subscriptions[TOPIC_KINDS];
};

static Index topics[TOPIC_KINDS];
static size_t session_count;
static Link abandoned = CHAIN_EMPTY(abandoned);

static size_t index_count(const Index *index) {
    return index->by_name ? dict_count(index->by_name) : 0;
}

static void *index_find(const Index *index, Slice name, uint64_t hash) {
    return index->by_name ? dict_find(index->by_name, name, hash) : NULL;
}

static void index_add(Index *index, DictKeyOf name_of, void *entry, Link *link, uint64_t hash) {
    if (!index->by_name) {
        index->by_name = dict_new(name_of);
        chain_init(&index->by_age);
    }
    dict_add(index->by_name, entry, hash);
    chain_append(&index->by_age, link);
}

static void index_remove(Index *index, const Topic *topic, Link *link) {
    dict_remove(index->by_name, topic->name, topic->hash);
    chain_remove(link);
    if (dict_count(index->by_name)) return;
    dict_free(index->by_name, NULL);
    *index = (Index){0};
}

/* ---- Topics ---- */

static Slice name_of_topic(const void *entry) {
    const Topic *topic = entry;
    return topic->name;
}

static Topic *find_topic(TopicKind kind, Slice name) {
    return topics[kind].by_name ? index_find(&topics[kind], name, dict_hash(name)) : NULL;
}

static Topic *add_topic(TopicKind kind, Slice name, uint64_t hash) {
    Topic *topic = mem_try_alloc(sizeof *topic + name.len);
    if (!topic) return NULL;
    char *own_name = (char *)(topic + 1);
    slice_copy(own_name, name);
    *topic = (Topic){.name = {own_name, name.len}, .hash = hash};
    chain_init(&topic->subscriptions);
    index_add(&topics[kind], name_of_topic, topic, &topic->in_index, hash);
    return topic;
}

/* The topic that was added after this one, or the first after NULL. NULL at the end. */
static const Topic *next_topic(TopicKind kind, const Topic *topic) {
    const Index *index = &topics[kind];
    if (!index->by_name) return NULL;
    Link *link = topic ? topic->in_index.next : index->by_age.next;
    return link == &index->by_age ? NULL : CONTAINER_OF(link, Topic, in_index);
}

size_t pubsub_topic_count(TopicKind kind) {
    return index_count(&topics[kind]);
}

size_t pubsub_subscriber_count(TopicKind kind, Slice name) {
    const Topic *topic = find_topic(kind, name);
    return topic ? topic->subscription_count : 0;
}

void pubsub_for_each_topic(TopicKind kind, void (*visit)(Slice name, void *context),
                           void *context) {
    for (const Topic *topic = NULL; (topic = next_topic(kind, topic));) visit(topic->name, context);
}

/* ---- Subscriptions ---- */

static Slice name_of_subscription(const void *entry) {
    const Subscription *subscription = entry;
    return subscription->topic->name;
}

static Subscription *find_subscription(const Session *session, TopicKind kind, Slice name,
                                       uint64_t hash) {
    if (!session->subscriber) return NULL;
    return index_find(&session->subscriber->subscriptions[kind], name, hash);
}

static Subscription *oldest_subscription(const Subscriber *subscriber, TopicKind kind) {
    Link *link = subscriber->subscriptions[kind].by_age.next;
    return CONTAINER_OF(link, Subscription, in_index);
}

static void become_subscriber(Session *session) {
    session->subscriber = mem_alloc_zeroed(sizeof *session->subscriber);
    session->subscriber->session = session;
    session->modes |= SESSION_SUBSCRIBED;
    session_count++;
}

/* The caller takes over the Subscriber. */
static Subscriber *detach_subscriber(Session *session) {
    Subscriber *subscriber = session->subscriber;
    subscriber->session = NULL;
    session->subscriber = NULL;
    session->modes &= ~(unsigned)SESSION_SUBSCRIBED;
    session_count--;
    return subscriber;
}

static void retire_if_unsubscribed(Session *session) {
    for (TopicKind kind = 0; kind < TOPIC_KINDS; kind++)
        if (pubsub_subscription_count(session, kind)) return;
    mem_free(detach_subscriber(session));
}

size_t pubsub_session_count(void) {
    return session_count;
}

size_t pubsub_subscription_count(const Session *session, TopicKind kind) {
    return session->subscriber ? index_count(&session->subscriber->subscriptions[kind]) : 0;
}

Slice pubsub_oldest_subscription(const Session *session, TopicKind kind) {
    return oldest_subscription(session->subscriber, kind)->topic->name;
}

static void end_subscription(Subscription *subscription, TopicKind kind) {
    Topic *topic = subscription->topic;
    index_remove(&subscription->subscriber->subscriptions[kind], topic, &subscription->in_index);
    chain_remove(&subscription->in_topic);
    mem_free(subscription);
    if (--topic->subscription_count) return;
    index_remove(&topics[kind], topic, &topic->in_index);
    mem_free(topic);
}

/* Ends at most `limit` subscriptions. If none is left, frees the Subscriber and returns true. */
static bool dismantle(Subscriber *subscriber, size_t limit) {
    for (TopicKind kind = 0; kind < TOPIC_KINDS; kind++) {
        while (index_count(&subscriber->subscriptions[kind])) {
            if (limit-- == 0) return false;
            end_subscription(oldest_subscription(subscriber, kind), kind);
        }
    }
    chain_remove(&subscriber->in_abandoned);
    mem_free(subscriber);
    return true;
}

static void end_abandoned(size_t most) {
    if (!chain_is_empty(&abandoned))
        dismantle(CONTAINER_OF(abandoned.next, Subscriber, in_abandoned), most);
}

bool pubsub_subscribe(Session *session, TopicKind kind, Slice name) {
    end_abandoned(1); /* or a client could abandon names faster than they are swept */
    uint64_t hash = dict_hash(name);
    if (find_subscription(session, kind, name, hash)) return true;
    if (reserve_is_low()) return false;
    Topic *topic = index_find(&topics[kind], name, hash);
    if (!topic) topic = add_topic(kind, name, hash);
    if (!topic) return false;
    if (!session->subscriber) become_subscriber(session);

    Subscription *subscription = mem_alloc(sizeof *subscription);
    *subscription = (Subscription){.topic = topic, .subscriber = session->subscriber};
    chain_append(&topic->subscriptions, &subscription->in_topic);
    topic->subscription_count++;
    index_add(&session->subscriber->subscriptions[kind], name_of_subscription, subscription,
              &subscription->in_index, hash);
    return true;
}

void pubsub_unsubscribe(Session *session, TopicKind kind, Slice name) {
    Subscription *subscription = find_subscription(session, kind, name, dict_hash(name));
    if (!subscription) return;
    end_subscription(subscription, kind);
    retire_if_unsubscribed(session);
}

void pubsub_abandon(Session *session) {
    enum { ENDED_AT_ONCE = 1000 };
    if (!session->subscriber) return;
    Subscriber *subscriber = detach_subscriber(session);
    if (!dismantle(subscriber, ENDED_AT_ONCE)) chain_append(&abandoned, &subscriber->in_abandoned);
}

bool pubsub_sweep(int64_t until_us) {
    enum { ENDED_A_STEP = 100 };
    while (!chain_is_empty(&abandoned) && clock_monotonic_us() < until_us)
        end_abandoned(ENDED_A_STEP);
    return !chain_is_empty(&abandoned);
}

/* ---- Messages ---- */

static size_t deliver(const Topic *topic, const Slice *words, size_t count) {
    if (!topic) return 0;
    Push push = push_prepare(words, count);
    const Link *head = &topic->subscriptions;
    size_t deliveries = 0;
    for (Link *link = head->next; link != head; link = link->next) {
        Session *session = CONTAINER_OF(link, Subscription, in_topic)->subscriber->session;
        if (!session) continue;
        push_send(&push, session);
        deliveries++;
    }
    return deliveries;
}

/* The publisher gets no error: the pattern is not its fault, and others have got the message. */
COLD static void warn_of_lost_message(Slice pattern, Slice channel) {
    enum { BETWEEN_WARNINGS_US = 60 * 1000 * 1000, SHOWN = 64 };
    static int64_t next_us;
    if (clock_monotonic_us() < next_us) return;
    next_us = clock_monotonic_us() + BETWEEN_WARNINGS_US;
    log_warning("Subscribers of the pattern '%.*s' may have missed a message: matching a channel "
                "name of %zu bytes took too many steps",
                SLICE_PRINT(pattern, SHOWN), channel.len);
}

size_t pubsub_matching_work(Slice channel) {
    enum { FREE_BYTES = 256 };
    return channel.len > FREE_BYTES ? (channel.len - FREE_BYTES) * pubsub_topic_count(TOPIC_PATTERN)
                                    : 0;
}

static size_t deliver_by_patterns(Slice channel, Slice message) {
    if (pubsub_matching_work(channel) > PUBSUB_MOST_MATCHING_WORK) {
        warn_of_lost_message(next_topic(TOPIC_PATTERN, NULL)->name, channel);
        return 0;
    }
    size_t deliveries = 0;
    const Topic *first_given_up = NULL;
    GlobBudget budget = work_begin_matching();
    for (const Topic *pattern = NULL; (pattern = next_topic(TOPIC_PATTERN, pattern));) {
        bool matches = glob_match_within(&budget, pattern->name, channel);
        if (budget.exhausted && !first_given_up) first_given_up = pattern;
        if (!matches) continue;
        const Slice matched[] = {SLICE("pmessage"), pattern->name, channel, message};
        deliveries += deliver(pattern, matched, COUNT_OF(matched));
    }
    work_end_matching(&budget);
    if (first_given_up) warn_of_lost_message(first_given_up->name, channel);
    return deliveries;
}

size_t pubsub_publish(Slice channel, Slice message) {
    const Slice words[] = {SLICE("message"), channel, message};
    size_t deliveries = deliver(find_topic(TOPIC_CHANNEL, channel), words, COUNT_OF(words));
    if (pubsub_topic_count(TOPIC_PATTERN)) deliveries += deliver_by_patterns(channel, message);
    return deliveries;
}

size_t pubsub_publish_to_shard(Slice channel, Slice message) {
    const Slice words[] = {SLICE("smessage"), channel, message};
    return deliver(find_topic(TOPIC_SHARD_CHANNEL, channel), words, COUNT_OF(words));
}
