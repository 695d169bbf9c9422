"""No request takes the server down: bounds on work and on replies, and running out of memory."""

import contextlib
import itertools
import resource
from pathlib import Path

import pytest

from support import KVSERVER, Error, wait_until

MEGABYTE = 1 << 20
INT64_MIN, INT64_MAX = -2**63, 2**63 - 1
COSTLY_PATTERN = Error("ERR the pattern takes too many steps to match")
REPEATED_KEYS = Error("ERR the same big keys are named too many times")


def is_oom(reply):
    return isinstance(reply, Error) and reply.startswith("OOM ")


def address_space(server):
    return int(Path(f"/proc/{server.pid}/statm").read_text().split()[0]) * resource.getpagesize()


@pytest.fixture
def start_capped(start_server):
    """Starts a server with 2 GiB of address space, or with `room` megabytes more than it has taken,
    which is quicker to fill. It must still serve when the test ends."""
    if b"__asan_init" in KVSERVER.read_bytes():
        pytest.skip("AddressSanitizer cannot run under a cap on address space")
    servers = []

    def start(room=None):
        server = start_server(prefix=("prlimit", f"--as={(256 if room else 2048) * MEGABYTE}"))
        servers.append(server)
        assert server.connect()("SET", "witness", "intact") == "OK"
        if room:
            cap = address_space(server) + room * MEGABYTE
            resource.prlimit(server.pid, resource.RLIMIT_AS, (cap, cap))
        return server

    yield start
    for server in servers:
        assert server.connect()("GET", "witness") == b"intact"


# ---- Work ----

def test_extreme_numbers_get_an_answer_and_change_nothing(start_capped):
    client = start_capped().connect()
    client.pipeline([("SET", "s", 1), ("RPUSH", "l", 1), ("SADD", "t", 1), ("HSET", "h", "f", -1),
                     ("ZADD", "z", 1, 1), ("SET", "long", b"x" * 40_000)])
    before = client.pipeline(("DUMP", key) for key in "slthz")
    refused = [
        ("SRANDMEMBER", "t", -4 * 10**9), ("HRANDFIELD", "h", INT64_MIN), ("LCS", "long", "long"),
        ("ZRANDMEMBER", "z", -INT64_MAX, "WITHSCORES"), ("LPOS", "l", 1, "RANK", INT64_MIN),
        ("DECRBY", "s", INT64_MIN), ("HINCRBY", "h", "f", INT64_MIN), ("SETBIT", "s", 2**32, 1),
        ("SETRANGE", "s", INT64_MAX, "x"), ("SETRANGE", "s", 512 * MEGABYTE, "x"),
        ("BITFIELD", "s", "SET", "i64", f"#{INT64_MAX}", 1), ("EXPIRE", "s", INT64_MAX),
        ("BITFIELD", "s", "SET", "u8", 2**32, 1), ("SINTERCARD", INT64_MAX, "t"),
        ("ZUNION", INT64_MAX, "z"), ("LMPOP", INT64_MAX, "l", "LEFT"), ("LPOP", "l", INT64_MIN),
        ("SPOP", "t", INT64_MIN), ("ZPOPMIN", "z", INT64_MIN), ("SELECT", INT64_MAX)]
    for command in refused:
        assert isinstance(client(*command), Error), command
    for command in [("LRANGE", "l", INT64_MIN, INT64_MAX), ("SRANDMEMBER", "t", INT64_MAX),
                    ("ZRANGE", "z", INT64_MIN, INT64_MAX), ("SORT", "l", "LIMIT", 0, INT64_MAX)]:
        assert client(*command) == [b"1"], command
    assert client.pipeline(("DUMP", key) for key in "slthz") == before


def test_a_costly_pattern_is_refused(start_capped):
    server = start_capped()
    client, subscriber = server.connect(), server.connect()
    text, pattern = "a" * 100_000, "*" + "a" * 50_000 + "b"
    client.pipeline([("SET", text, 1), ("SADD", "set", text)])
    assert subscriber("SUBSCRIBE", text)[2] == 1
    for command in [("KEYS", pattern), ("SSCAN", "set", 0, "MATCH", pattern),
                    ("PUBSUB", "CHANNELS", pattern)]:
        assert client(*command) == COSTLY_PATTERN
    assert client("KEYS", "*a" * 50_000) == [text.encode()]
    assert client("CONFIG", "GET", "*[" + "a" * MEGABYTE + "]") == COSTLY_PATTERN


def test_a_costly_subscription_does_not_cost_others_their_messages(start_capped):
    server = start_capped()
    assert server.connect()("PSUBSCRIBE", "*" + "a" * 10_000 + "b")[2] == 1
    assert server.connect()("PSUBSCRIBE", "*a")[2] == 1
    assert server.connect()("PUBLISH", "a" * 100_000, "news") == 1


def test_naming_a_big_key_again_and_again_is_refused(start_capped):
    client, times = start_capped().connect(), 30_000
    client.pipeline([("SADD", "t", *range(1000)), ("ZUNIONSTORE", "z", 1, "t"),
                     ("SET", "s", b"x" * MEGABYTE), ("PFADD", "p", *range(10_000))])
    for *start, key in [("SUNION", "t"), ("SINTER", "t"), ("SDIFFSTORE", "out", "t"),
                        ("SINTERCARD", times, "t"), ("ZUNION", times, "z"), ("ZDIFF", times, "z"),
                        ("ZINTERSTORE", "out", times, "z"), ("BITOP", "XOR", "out", "s"),
                        ("PFCOUNT", "p"), ("PFMERGE", "out", "p")]:
        assert client(*start, *[key] * times) == REPEATED_KEYS, start
    assert client("EXISTS", "out") == 0
    assert client("SINTERCARD", 100, *["t"] * 100) == 1000


def test_a_long_member_of_a_repeated_key_counts_as_many(client):
    client.pipeline([("SADD", "t", b"x" * MEGABYTE), ("ZUNIONSTORE", "z", 1, "t")])
    assert client("SUNION", *["t"] * 1000) == REPEATED_KEYS
    assert client("ZINTERCARD", 1000, *["z"] * 1000) == REPEATED_KEYS
    assert client("SINTERCARD", 20, *["t"] * 20) == 1


def test_bitop_and_clears_the_tail_once(client):
    client.pipeline([("SETRANGE", "long", 16 * MEGABYTE, "x"), ("SETRANGE", "long", 0, "ccc"),
                     ("SET", "short", "a"), ("SET", "middle", "cc")])
    assert client("BITOP", "AND", "out", "long", *["short", "middle"] * 50_000) == 16 * MEGABYTE + 1
    assert client.pipeline([("GETRANGE", "out", 0, 2), ("BITCOUNT", "out")]) == [b"a\0\0", 3]


def test_sort_bounds_what_its_patterns_read(start_capped):
    client = start_capped().connect()
    client.pipeline([("RPUSH", "l", *[1] * 5000), ("SET", "big1", b"x" * MEGABYTE)])
    too_many = Error("ERR the patterns of SORT need too many look-ups")
    assert client("SORT", "l", *["GET", "#"] * 5000) == too_many
    assert client("SORT", "l", "BY", "*" + "x" * MEGABYTE) == too_many
    for order in ("ALPHA", "ASC"):
        assert client("SORT", "l", "BY", "big*", order) == Error(
            "ERR the patterns of SORT read more than 1 GiB")
    assert len(client("SORT", "l", "LIMIT", 0, 2, *["GET", "#"] * 5000)) == 10_000


def test_sort_refuses_to_store_too_much_before_it_copies_any(start_capped):
    client = start_capped(room=16).connect()
    client.pipeline([("RPUSH", "l", *[1] * 1025), ("SET", "big1", b"x" * MEGABYTE)])
    assert client("SORT", "l", "GET", "big*", "STORE", "out") == Error(
        "ERR the patterns of SORT read more than 1 GiB")
    assert client("EXISTS", "out") == 0


# ---- Replies ----

MULTIPLYING = {
    "mget": [("MGET", *["s"] * 10_000)],
    "hmget": [("HMGET", "h", *["f"] * 10_000)],
    "srandmember": [("SRANDMEMBER", "t", -10**7)],
    "sort": [("SORT", "l", "ALPHA", *["GET", "#"] * 200)],
    "exec": [("MULTI",), *[("LRANGE", "l", 0, -1)] * 10_000, ("SET", "last", 1), ("EXEC",)],
}


@pytest.mark.parametrize("name, room", [("mget", None), *((name, 24) for name in MULTIPLYING)])
def test_a_reply_that_multiplies_ends_only_its_client(start_capped, name, room):
    server = start_capped(room)
    other, greedy, big = server.connect(), server.connect(), b"x" * MEGABYTE
    other.pipeline([("SET", "s", big), ("HSET", "h", "f", big), ("SADD", "t", big),
                    ("RPUSH", "l", big)])
    with pytest.raises(ConnectionError):
        greedy.pipeline(MULTIPLYING[name])
    assert ("its reply passed 1 GiB" in server.log) == (room is None)
    assert other("EXISTS", "last") == (name == "exec")
    wait_until(lambda: other("SETRANGE", "room", 8 * MEGABYTE, "x") == 8 * MEGABYTE + 1)


# ---- Memory ----

def fill(client, command_for):
    """Sends batches of commands until one is refused, and returns how many were not."""
    accepted = 0
    for batch in itertools.count():
        replies = client.pipeline(command_for(batch * 100 + i) for i in range(100))
        errors = [reply for reply in replies if isinstance(reply, Error)]
        accepted += len(replies) - len(errors)
        if errors:
            assert all(map(is_oom, errors)), errors
            return accepted


@pytest.mark.parametrize("command_for, count, each", [
    (lambda i: ("SET", i, b"x" * 4000), ("DBSIZE",), 1),
    (lambda i: ("HSET", i, *[b"%60d" % n for n in range(100)]), ("DBSIZE",), 1),
    (lambda i: ("SADD", "k", *[b"%2000d" % (10 * i + n) for n in range(10)]), ("SCARD", "k"), 10),
    (lambda i: ("RPUSH", "k", *[b"x" * 2000] * 10), ("LLEN", "k"), 10),
], ids=["set", "hset", "sadd", "rpush"])
def test_filling_the_cap_ends_in_refusals_and_a_flush_ends_those(start_capped, command_for, count,
                                                                 each):
    server = start_capped(room=12)
    client = server.connect()
    assert client("SELECT", 1) == "OK"
    for _ in range(2):
        wait_until(lambda: client("SETRANGE", "trial", 4 * MEGABYTE, "x") == 4 * MEGABYTE + 1)
        assert client("DEL", "trial") == 1
        accepted = fill(client, command_for)
        assert accepted > 200
        assert client(*count) == accepted * each
        assert server.connect()("GET", "witness") == b"intact"
        assert client("FLUSHDB") == "OK"
        wait_until(lambda: client.info("memory")["used_memory"] < 2 * MEGABYTE)


def test_copies_that_do_not_fit_are_refused(start_capped):
    client = start_capped(room=16).connect()
    members = [b"%500d" % n for n in range(2000)]
    client.pipeline([("SADD", "t", *members), ("ZUNIONSTORE", "z", 1, "t"),
                     ("RPUSH", "l", *members), ("HSET", "h", *members)])
    copiers = [lambda to, key=key: ("COPY", key, to) for key in "tzlh"] + [
        lambda to: ("SUNIONSTORE", to, "t"), lambda to: ("SDIFFSTORE", to, "t", "none"),
        lambda to: ("SINTERSTORE", to, "t"), lambda to: ("ZUNIONSTORE", to, 1, "z"),
        lambda to: ("ZRANGESTORE", to, "z", 0, -1), lambda to: ("SORT", "l", "STORE", to)]
    for copier in copiers:
        wait_until(lambda: not is_oom(client(*copier(0))), "the freed memory to come back")
        made = next(n for n in itertools.count(1) if is_oom(client(*copier(n))))
        assert client("DBSIZE") == 5 + made
        assert client("DEL", *range(made)) == made
        wait_until(lambda: client.info("memory")["used_memory"] < 7 * MEGABYTE)
    assert client.pipeline([("SCARD", "t"), ("ZCARD", "z"), ("LLEN", "l")]) == [2000] * 3


@pytest.mark.parametrize("size", [4000, 100_000, MEGABYTE])
def test_deleted_values_give_their_address_space_back(start_capped, size):
    server = start_capped(room=24)
    client, before = server.connect(), address_space(server)
    made = fill(client, lambda i: ("SETRANGE", i, size - 1, "x"))
    assert made * size > 12 * MEGABYTE
    for first in range(2):  # the first round leaves holes
        client.pipeline(("DEL", key) for key in range(first, made + 100, 2))
    wait_until(lambda: client("SETRANGE", "k", 20 * MEGABYTE - 1, "x") == 20 * MEGABYTE)
    assert client("DEL", "k") == 1
    wait_until(lambda: address_space(server) < before + 2 * MEGABYTE)


LONG_NAME = "n" * 30_000
KEEPING_A_NAME = {
    "rename": lambda i: ("RENAME", i, f"{LONG_NAME}{i}"),
    "smove": lambda i: ("SMOVE", "set", f"{LONG_NAME}{i}", i),
    "setname": lambda i: ("CLIENT", "SETNAME", LONG_NAME),
    "setinfo": lambda i: ("CLIENT", "SETINFO", "lib-name", LONG_NAME),
    "hello": lambda i: ("HELLO", 2, "SETNAME", LONG_NAME),
}


@pytest.mark.parametrize("name", KEEPING_A_NAME)
def test_commands_that_keep_a_name_cannot_use_up_the_reserve(start_capped, name):
    server = start_capped(room=8)
    client = server.connect()
    assert client("SADD", "set", *range(500)) == 500
    made = fill(client, lambda i: ("SET", i, b"x" * 4000))
    assert any(is_oom(server.connect()(*KEEPING_A_NAME[name](i))) for i in range(500))
    assert client("HELLO", 2)[0] == b"server"
    assert client("DEL", *range(made)) > 0
    server.close_clients()
    client = server.connect()
    wait_until(lambda: client("EXPIRE", "witness", 1000) == 1)


def test_new_clients_cannot_use_up_the_reserve(many_descriptors, start_capped):
    server = start_capped(room=8)
    client = server.connect()
    made = fill(client, lambda i: ("SET", i, b"x" * 4000))
    assert any(is_oom(server.connect()("CLIENT", "SETNAME", LONG_NAME)) for _ in range(500))
    refusal = next(reply for _ in range(1000) if (reply := server.connect()("PING")) != "PONG")
    assert refusal == Error("OOM not enough memory for another client")
    assert client.info("clients")["connected_clients"] == 1000
    assert client("DEL", *range(made)) > 0
    wait_until(lambda: server.connect()("PING") == "PONG")


def test_unfinished_requests_cannot_use_up_the_reserve(start_capped):
    server = start_capped(room=8)
    client = server.connect()
    client.pipeline(("RPUSH", f"list{i}", *[b"a" * 100, b"b" * 100] * 150) for i in range(50))
    made = fill(client, lambda i: ("SET", i, b"x" * 4000))
    for _ in range(600):
        server.connect().send_raw(b"*2\r\n$4\r\nECHO\r\n$50000\r\n" + b"x" * 40_000)
    wait_until(lambda: "not enough memory for its request" in server.log)
    for i in range(50):  # a removal may need a new node, though its reply may find no room
        with contextlib.suppress(ConnectionError):
            server.connect()("LREM", f"list{i}", 0, b"a" * 100)
    server.close_clients()
    wait_until(lambda: len(list(Path(f"/proc/{server.pid}/fd").iterdir())) < 50)
    assert server.connect().pipeline([("DBSIZE",), ("LLEN", "list49")]) == [made + 51, 150]


def test_a_list_of_channels_that_does_not_fit_is_refused(start_capped):
    """An array of so many names would not fit in the reserve."""
    server = start_capped(room=80)
    client, subscriber, batch = server.connect(), server.connect(), 10_000
    for first in range(0, 270_000, batch):
        subscriber.send("SUBSCRIBE", *(b"%020d" % n for n in range(first, first + batch)))
        end = b":%d\r\n" % (first + batch)
        for received in itertools.accumulate(iter(lambda: subscriber.socket.recv(MEGABYTE), b"")):
            if received.endswith(end):
                break
    fill(client, lambda i: ("SETRANGE", i, 100_000, "x"))
    assert is_oom(client("PUBSUB", "CHANNELS"))
    assert client("PUBSUB", "CHANNELS", "*0269999") == [b"%020d" % 269_999]


def test_a_capped_server_saves_and_loads(start_capped):
    server = start_capped(room=12)
    client = server.connect()
    made = fill(client, lambda i: ("SET", i, b"%4000d" % i))
    assert client("BGSAVE") == "Background saving started"
    wait_until(lambda: not client.info("persistence")["rdb_bgsave_in_progress"])
    server.restart()
    assert server.connect().pipeline([("DBSIZE",), ("GET", 7)]) == [made + 1, b"%4000d" % 7]


def test_a_request_that_does_not_fit_changes_nothing(start_capped):
    client = start_capped(room=32).connect()
    for command in [("SETRANGE", "k", 500 * MEGABYTE, "x"),
                    ("BITFIELD", "k", "SET", "u8", "#500000000", 1),
                    ("HSET", b"k" * 10 * MEGABYTE, "f", "v")]:
        assert is_oom(client(*command)), command[0]
    client.send_raw(b"*500002\r\n$5\r\nRPUSH\r\n$1\r\nk\r\n" + b"$1\r\nx\r\n" * 500_000)
    assert is_oom(client.read())
    assert client("DBSIZE") == 1


def test_more_patterns_of_sort_than_the_reserve_holds_get_an_answer(start_capped):
    """There is room for the request, and hardly for a list of its patterns too."""
    client, count = start_capped(room=70).connect(), 1_050_000
    client.send_raw(b"*%d\r\n$7\r\nSORT_RO\r\n$1\r\nk\r\n" % (2 + 2 * count) +
                    b"$3\r\nGET\r\n$0\r\n\r\n" * count)
    reply = client.read()
    assert reply == [] or is_oom(reply)
