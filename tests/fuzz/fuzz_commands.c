/* A few clients run commands while time passes. Each command gets exactly one well-formed reply,
 * and both the change feed and a snapshot give the same data back.
 *
 * With FUZZ_TRACE set, it prints what an input stands for. */
#include "base/clock.h"
#include "base/number.h"
#include "base/words.h"
#include "command/blocking.h"
#include "command/dispatch.h"
#include "db/expiry.h"
#include "db/feed.h"
#include "db/resize.h"
#include "server/replay.h"
#include "support/input.h"
#include "support/replies.h"
#include "support/requests.h"
#include "support/scratch.h"
#include "support/store.h"

enum { CLIENTS = 3, MOST_REPLY_BYTES = 256 * 1024, MOST_MEMORY = 2 * 1024 * 1024 };

typedef struct Client {
    Session session;
    Reply reply;
    bool awaits_reply;
    bool has_subscribed; /* so it may get any number of pushes */
} Client;

static Client clients[CLIENTS];
static Buffer fed, replied, recalled;
static bool tracing;

static void read_feed(int db_index, const Slice *argv, size_t argc) {
    char digits[INT_TEXT_MAX];
    CHECK(resp_append_command(&fed, (Slice[]){SLICE("SELECT"), format_int(db_index, digits)}, 2));
    CHECK(resp_append_command(&fed, argv, argc));
}

static bool may_grow(UNUSED Reply *reply, size_t pending) {
    return pending <= MOST_REPLY_BYTES;
}

static void connect_client(Client *client) {
    *client = (Client){.reply.may_grow = may_grow};
    session_init(&client->session, &client->reply);
    client->session.connected = true;
}

static void disconnect_client(Client *client) {
    session_destroy(&client->session);
    reply_clear(&client->reply);
}

static void reconnect_client(Client *client) {
    disconnect_client(client);
    connect_client(client);
}

static void trace(const Client *client, const Slice *words, size_t count) {
    if (!tracing) return;
    Buffer line = {0};
    for (size_t i = 0; i < count; i++) {
        buffer_append_byte(&line, ' ');
        words_append_quoted(&line, words[i]);
    }
    fprintf(stderr, "%td at %jd:%s\n", client - clients, (intmax_t)clock_now_ms(),
            buffer_text(&line));
    buffer_free(&line);
}

static void check_replies(Client *client) {
    if (client->reply.overflowed) {
        reconnect_client(client);
        return;
    }
    size_t count = replies_take(&client->reply, &replied);
    if (count) trace(client, (Slice[]){SLICE("->"), buffer_slice(&replied)}, 2);
    size_t due = client->awaits_reply && !client->session.waiter;
    CHECK(client->has_subscribed ? count >= due : count == due);
    if (due) client->awaits_reply = false;

    Slice bulk = replies_bulk(buffer_slice(&replied));
    if (bulk.len) recalled.len = 0;
    buffer_append(&recalled, bulk);
    if (client->session.closing) reconnect_client(client);
}

static void send_request(Client *client, Slice *input) {
    SliceList argv = {0};
    requests_take(input, buffer_slice(&recalled), &argv);
    trace(client, argv.items, argv.count);
    client->awaits_reply = true;
    client->has_subscribed |= !!memmem(argv.items[0].data, argv.items[0].len, "subscribe", 9);
    dispatch_request(&client->session, argv.items, argv.count);
    requests_free(&argv);
}

/* Random commands seldom build a value, so most would meet only missing keys. */
static void fill_keys(size_t wanted) {
    static const char *const commands[] = {
        "mset s0 10 s1 text",
        "rpush l0 a b c 1 2 a d -1 a",
        "hset h0 a 1 b 1.5 c text",
        "sadd e0 1 2 -1 70000",
        "sadd e1 a b 1",
        "zadd z0 1 a 1 b 3 c 5 d",
        "geoadd z1 1 2 a 1.001 2 b 179.9 85 c",
        "pfadd p0 a b c",
    };
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        if (!(wanted >> i & 1)) continue;
        SliceList argv = {0};
        for (Slice rest = slice_of(commands[i]); rest.len; take_bytes(&rest, 1))
            slice_list_push(&argv, take_bytes(&rest, strcspn(rest.data, " ")));
        trace(clients, argv.items, argv.count);
        store_run(argv.items, argv.count);
        slice_list_free(&argv);
    }
}

static void run_cron(void) {
    int64_t until_us = clock_monotonic_us() + 1;
    expiry_sweep(until_us);
    resize_check();
    resize_burst(until_us);
}

static void take_step(Slice *input) {
    static const int64_t delays_ms[] = {1, 10, 1000, 10000};
    size_t choice = take_below(input, 32);
    Client *client = &clients[choice < 20 ? 0 : choice % CLIENTS];
    if (choice == 31) {
        run_cron();
    } else if (choice == 30) {
        store_advance_ms(TAKE_ONE_OF(input, delays_ms));
        blocking_time_out();
    } else if (!client->session.waiter) {
        send_request(client, input);
    } else if (choice % 2) {
        blocking_interrupt(&client->session, NULL);
    } else {
        reconnect_client(client);
    }
    for (size_t i = 0; i < CLIENTS; i++) check_replies(&clients[i]);
}

static void check_replay(void) {
    uint64_t digest = store_digest();
    store_empty();
    AofReport report;
    AofVerdict verdict = replay_file(scratch_write("fed.aof", buffer_slice(&fed)), &report);
    if (verdict != AOF_WHOLE) fprintf(stderr, "%s\n", buffer_text(&report.fault));
    CHECK(verdict == AOF_WHOLE);
    CHECK(store_digest() == digest);
}

static void ignore_session(UNUSED Session *session) {}

static void ignore_time(UNUSED int64_t monotonic_ms) {}

static bool has_left(UNUSED Session *session) {
    return false;
}

int LLVMFuzzerInitialize(UNUSED int *argc, UNUSED char ***argv) {
    static const BlockingHost host = {ignore_session, ignore_session, has_left, ignore_time};
    tracing = getenv("FUZZ_TRACE");
    store_start();
    requests_start();
    blocking_set_host(&host);
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Slice input = {(const char *)data, size};
    store_reset(take_below(&input, 256));
    fed.len = recalled.len = 0;
    feed_set_reader(read_feed);
    for (size_t i = 0; i < CLIENTS; i++) connect_client(&clients[i]);
    fill_keys(take_below(&input, 256));

    /* SORT with GET and STORE can double a list again and again. */
    size_t ceiling = mem_used() + MOST_MEMORY;
    while (input.len && mem_used() < ceiling) take_step(&input);

    for (size_t i = 0; i < CLIENTS; i++) disconnect_client(&clients[i]);
    feed_set_reader(NULL);
    if (!fed.len) CHECK(store_digest() == 0);
    else check_replay();
    if (fed.len) store_check_reload();
    store_empty();
    return 0;
}
