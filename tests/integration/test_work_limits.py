"""Costly commands share one budget in a transaction, and big clean-ups do not stall the server."""

import pytest

from support import Error, encode, wait_until

NO_BUDGET = Error("ERR the transaction has used up its budget for costly commands")
TEXT, COSTLY_PATTERN = "a" * 5000, "*" + "a" * 100 + "b"
COSTLY_CLASS = "*[" + "~" * 200 + "]"


def transact(client, commands):
    return client.pipeline([("MULTI",), *commands, ("EXEC",)])[-1]


# ---- The budget of a transaction ----

# Reading the lengths of weights is the quickest way to spend: each SORT takes a quarter.
FILL = [("RPUSH", "ones", *[1] * 256), ("SET", "weight1", "x" * (1 << 20))]
SPEND_A_QUARTER = ("SORT", "ones", "BY", "weight*", "ALPHA", "LIMIT", 0, 0)
SPEND_ALL = [SPEND_A_QUARTER] * 5

COSTLY = {
    "lcs": ("LCS", "text", "text", "LEN"),
    "keys": ("KEYS", COSTLY_PATTERN),
    "scan": ("SCAN", 0, "MATCH", COSTLY_PATTERN, "COUNT", 100),
    "sscan": ("SSCAN", "texts", 0, "MATCH", COSTLY_PATTERN),
    "pubsub": ("PUBSUB", "CHANNELS", COSTLY_PATTERN),
    "config": ("CONFIG", "GET", COSTLY_CLASS),
    "command": ("COMMAND", "LIST", "FILTERBY", "PATTERN", COSTLY_CLASS),
    "srandmember": ("SRANDMEMBER", "set", -5000),
    "hrandfield": ("HRANDFIELD", "hash", -5000),
    "zrandmember": ("ZRANDMEMBER", "zset", -5000),
    "sort look-ups": ("SORT", "ones", *["GET", "#"] * 20),
    "sort weights": SPEND_A_QUARTER,
    "sort store": ("SORT", "ones", "LIMIT", 0, 2, "GET", "weight*", "STORE", "out"),
    "sunionstore": ("SUNIONSTORE", "out", *["set"] * 100),
    "zinter": ("ZINTER", 100, *["zset"] * 100),
    "bitop": ("BITOP", "OR", "out", *["text"] * 100),
}


@pytest.fixture
def filled(server, client):
    client.pipeline([*FILL, ("MSET", "text", TEXT, TEXT, 1, "short", "abc" * 100),
                     ("SADD", "texts", TEXT), ("SADD", "set", *range(100)), ("HSET", "hash", 1, 1),
                     ("ZUNIONSTORE", "zset", 1, "set")])
    assert server.connect()("SUBSCRIBE", TEXT)[2] == 1
    return client


def test_costly_commands_get_an_error_once_the_budget_is_spent(filled):
    replies = transact(filled, [*SPEND_ALL, *COSTLY.values(), ("EXISTS", "out")])
    assert replies[:5] == [[]] * 4 + [NO_BUDGET]
    assert dict(zip(COSTLY, replies[5:])) == dict.fromkeys(COSTLY, NO_BUDGET)
    assert replies[-1] == 0

    alone = filled.pipeline(COSTLY.values())
    in_the_next = transact(filled, COSTLY.values())
    assert [reply for reply in alone + in_the_next if isinstance(reply, Error)] == []


@pytest.mark.parametrize("name", COSTLY)
def test_each_kind_of_work_spends_the_budget(filled, name):
    """Four quarters fit by themselves, with less to spare than these commands take."""
    replies = transact(filled, [*[COSTLY[name]] * 2, *[SPEND_A_QUARTER] * 4])
    assert not isinstance(replies[0], Error)
    assert replies[-1] == NO_BUDGET


BIG = 1_000_000
PADDING = [("SETRANGE", "out", BIG, "x"), ("SETBIT", "out", BIG * 8, 1),
           ("BITFIELD", "out", "SET", "u8", f"#{BIG}", 1)]


def test_a_transaction_may_pad_and_delete_only_so_much(start_server):
    size = 200_000  # freed at once, so that used_memory does not depend on a helper thread
    client, allowed = start_server().connect(), 2**30 // size
    rounds = [("SETRANGE", "out", size, "x"), ("DEL", "out")] * (allowed + 200)
    replies = transact(client, [*rounds, *PADDING, ("EXISTS", "out"), ("SETBIT", "small", 9000, 1)])
    assert replies.index(NO_BUDGET) >= 2 * allowed
    assert replies[len(rounds):] == [NO_BUDGET] * 3 + [0, 0]
    assert transact(client, PADDING) == [BIG + 1, 0, [ord("x") | 0x80]]


def test_copies_and_stores_run_though_the_budget_is_spent(filled):
    """Batch jobs send hundreds in one transaction, and may delete the sources at its end."""
    filled.pipeline([("SADD", "many", *range(1000)), ("RPUSH", "long item", "x" * BIG)])
    copies = [*PADDING, ("BITOP", "NOT", "out", "weight1"), ("COPY", "many", "out", "REPLACE"),
              ("SUNIONSTORE", "out", "set", "many"), ("ZUNIONSTORE", "out", 1, "many"),
              ("SORT", "long item", "ALPHA", "STORE", "out"), ("RPOPLPUSH", "long item", "out")]
    replies = transact(filled, [*SPEND_ALL, *copies])
    assert replies[4] == NO_BUDGET
    assert [reply for reply in replies[5:] if isinstance(reply, Error)] == []


def test_usual_commands_need_no_budget(server, filled):
    assert server.connect()("PSUBSCRIBE", "news.*.sport")[2] == 1
    usual = [("LCS", "short", "short"), ("KEYS", "*o*t"), ("SRANDMEMBER", "set", -1000),
             ("SORT", "ones", "BY", "none*", "GET", "#", "GET", "short", "STORE", "out"),
             ("SUNION", *["set"] * 8), ("CONFIG", "GET", "*max*"),
             ("SETBIT", "bits", 800_000, 1), ("BITOP", "NOT", "out", "bits"),
             ("APPEND", "weight1", "x"), ("SETRANGE", "weight1", BIG, "x"),
             ("COPY", "zset", "out", "REPLACE"), ("ZINTERSTORE", "out", 2, "zset", "set"),
             ("RPOPLPUSH", "ones", "ones"), ("PUBLISH", "news.today.sport", "goal")]
    replies = transact(filled, [*SPEND_ALL, *usual * 20])
    assert replies[4] == NO_BUDGET
    assert [reply for reply in replies[5:] if isinstance(reply, Error)] == []
    assert replies[-1] == 1


def test_the_log_replays_what_a_transaction_did_and_no_more(start_server):
    server = start_server("--appendonly", "yes")
    client = server.connect()
    client.pipeline([*FILL, ("SADD", "set", *range(100))])
    stores = [("SUNIONSTORE", key, *["set"] * 100) for key in ("before", "after")]
    replies = transact(client, [stores[0], *SPEND_ALL, stores[1], ("SET", "last", 1)])
    assert (replies[0], *replies[-2:]) == (100, NO_BUDGET, "OK")
    server.restart()
    assert server.connect().pipeline([("SCARD", "before"), ("EXISTS", "after"),
                                      ("GET", "last")]) == [100, 0, b"1"]


def test_a_pipeline_of_slow_commands_lets_others_in(start_server):
    """The waiter's next request is ready as soon as the push has served it."""
    server = start_server("--enable-debug-command", "yes")
    client, waiter = server.connect(), server.connect()
    waiter.send_raw(encode("BLPOP", "start", 0) + encode("SET", "between", 1))
    wait_until(lambda: client.info("clients")["blocked_clients"] == 1)
    slow = [("DEBUG", "SLEEP", 0.01)] * 5
    assert client.pipeline([("RPUSH", "start", 1), *slow, ("GET", "between")])[-1] == b"1"


# ---- One command ----

def test_slow_picks_have_a_lower_limit(client):
    client.pipeline([("SADD", "big", *range(513)), ("ZADD", "small", 1, 1)])
    refusal = Error("ERR value is out of range, a count must be at least -2000000")
    assert client("SRANDMEMBER", "big", -2_000_001) == refusal
    assert client("ZRANDMEMBER", "small", -2_000_001, "WITHSCORES") == refusal


@pytest.mark.parametrize("command, name", [(("CONFIG", "GET"), b"maxclients"),
                                           (("COMMAND", "LIST", "FILTERBY", "PATTERN"), b"lcs")])
def test_a_long_pattern_for_names_matches_or_is_refused(client, command, name):
    assert client(*command, b"*" * 2000 + name)[0] == name
    assert client(*command, "*[" + "~" * 100_000 + "]") == Error(
        "ERR the pattern takes too many steps to match")


def test_a_pattern_that_is_too_long_subscribes_to_nothing(client):
    longest = "*" * 16_384
    assert client("PSUBSCRIBE", "short", longest + "*") == Error(
        "ERR a pattern to subscribe to may have at most 16384 bytes")
    assert client("PUBSUB", "NUMPAT") == 0
    assert client("PSUBSCRIBE", longest)[2] == 1


def test_a_message_that_a_pattern_may_have_missed_is_logged(start_server):
    server = start_server()
    client = server.connect()
    client.pipeline(FILL)
    assert server.connect()("PSUBSCRIBE", COSTLY_PATTERN)[2] == 1
    publish = ("PUBLISH", TEXT + "b", "news")
    assert client(*publish) == 1
    assert "missed a message" not in server.log
    assert transact(client, [*SPEND_ALL, publish, publish])[-2:] == [0, 0]
    assert server.log.count(f"'{COSTLY_PATTERN[:64]}' may have missed a message") == 1


def subscribe_to_patterns(server, patterns):
    subscriber = server.connect()
    subscriber.send("PSUBSCRIBE", *patterns)
    assert [subscriber.read()[2] for _ in patterns][-1] == len(patterns)
    return subscriber


def test_patterns_times_the_length_of_a_channel_are_bounded(start_server):
    server = start_server()
    client, longest = server.connect(), "c" * (256 + 50_000)
    subscriber = subscribe_to_patterns(server, ["c*", *range(999)])
    assert client("PUBLISH", longest + "c", "refused") == Error(
        "ERR the channel's name is too long to match against so many patterns")
    assert client("PUBLISH", longest, "sent") == 1
    assert subscriber.read()[-1] == b"sent"
    assert transact(client, [("PUBLISH", longest, "sent")] * 3 + [("PUBLISH", "c" * 256, "sent")]
                    ) == [1, 1, NO_BUDGET, 1]


def test_the_event_of_a_key_that_is_too_long_for_the_patterns_is_logged(start_server):
    server = start_server("--notify-keyspace-events", "K$")
    client, by_name, key = server.connect(), server.connect(), "k" * 60_000
    by_pattern = subscribe_to_patterns(server, ["__keyspace*", *range(999)])
    assert by_name("SUBSCRIBE", f"__keyspace@0__:{key}")[2] == 1
    assert client.pipeline([("SET", key, 1), ("SET", "short", 1)]) == ["OK", "OK"]
    assert by_name.read()[-1] == b"set"
    assert by_pattern.read()[2] == b"__keyspace@0__:short"
    assert "may have missed a message" in server.log


@pytest.mark.parametrize("subcommand", ["INFO", "DOCS"])
def test_the_names_of_commands_to_describe_are_bounded(client, subcommand):
    assert client("COMMAND", subcommand, *["get"] * 10_001) == Error(
        "ERR at most 10000 commands can be described at once")
    assert client("COMMAND", subcommand, *["none"] * 9_999, "get")[-1]


def test_the_ids_of_clients_to_list_are_bounded(start_server):
    client = start_server("--maxclients", 10).connect()
    ids = [client("CLIENT", "ID"), *[-1] * 9_999]
    assert client("CLIENT", "LIST", "ID", *ids).count(b"\n") == 1
    assert client("CLIENT", "LIST", "ID", *ids, -1) == Error(
        "ERR CLIENT LIST takes at most 10000 IDs")


@pytest.mark.parametrize("command", [("SDIFF",), ("ZDIFF", 8)])
def test_a_difference_with_long_members_is_right(client, command):
    """Such members are not looked up in each of the other sets, but the other way round."""
    kept, dropped = b"k" * 100_000, b"d" * 100_000
    client.pipeline([("SADD", "first", kept, dropped, 1), ("SADD", "other", dropped, 1)])
    assert client(*command, "first", *["other", "none"] * 3, "other") == [kept]


# ---- Clean-ups ----

NAMES = range(5000)


def used_memory(client):
    return client.info("memory")["used_memory"]


def test_many_watches_end_at_once_and_are_freed_later(start_server):
    server = start_server("--hz", 100)
    client = server.connect()
    assert client("WATCH", *NAMES) == "OK"
    watching = used_memory(client)
    assert client.pipeline([("UNWATCH",), ("WATCH", 1), ("SET", 0, "x")]) == ["OK"] * 3
    assert transact(client, [("PING",)]) == ["PONG"]
    wait_until(lambda: used_memory(client) < watching - 150 * len(NAMES))

    assert client.pipeline([("WATCH", *NAMES), ("UNWATCH",), ("WATCH", 0), ("DEL", 0)])[-1] == 1
    assert transact(client, [("PING",)]) is None
    assert client("WATCH", *NAMES) == "OK"
    server.stop()


def test_reset_leaves_many_channels_at_once_and_frees_them_later(server, client3):
    client3.send("SUBSCRIBE", *NAMES)
    assert [client3.read()[2] for _ in NAMES][-1] == len(NAMES)
    assert client3.pipeline([("RESET",), ("PUBLISH", NAMES[-1], "news")]) == ["RESET", 0]
    wait_until(lambda: server.connect()("PUBSUB", "CHANNELS") == [])


@pytest.mark.parametrize("first, last", [(0, 4990), (5, 4990), (5, 4999)])
def test_removing_most_of_a_sorted_set_keeps_the_rest(client, first, last):
    client.pipeline([("ZADD", "z", *(n for name in NAMES for n in (name, name))),
                     ("EXPIREAT", "z", 2**33)])
    kept = [b"%d" % n for n in NAMES if not first <= n <= last]
    assert client("ZREMRANGEBYRANK", "z", first, last) == len(NAMES) - len(kept)
    assert client("ZRANGE", "z", 0, -1) == kept
    assert client("ZMSCORE", "z", first, last, *kept) == [None, None, *kept]
    assert client("EXPIRETIME", "z") == 2**33
