"""What all blocking commands share: who is served, when, and what becomes of the connection."""

import time

import pytest

from support import Error, encode, wait_until


def blocked_count(client):
    return client.info("clients")["blocked_clients"]


@pytest.fixture
def block(server, client):
    """Sends commands on a new connection, and returns that once it is blocked."""
    def send(*commands):
        count, waiter = blocked_count(client), server.connect()
        waiter.send_raw(b"".join(encode(*command.split()) for command in commands))
        wait_until(lambda: blocked_count(client) == count + 1, "the client to block")
        return waiter

    wait_until(lambda: blocked_count(client) == 0, "earlier waiters to leave")
    return send


def test_waiters_are_served_in_order_before_the_next_command(client, block):
    waiters = [block("BLPOP k 0"), block("BLPOP other k k 0"), block("BLPOP k 100")]
    assert client.pipeline([("RPUSH", "k", "a", "b"), ("LLEN", "k")]) == [2, 0]
    assert blocked_count(client) == 1
    assert client("RPUSH", "k", "c", "d") == 2
    assert [waiter.read() for waiter in waiters] == [[b"k", b"a"], [b"k", b"b"], [b"k", b"c"]]
    assert client.pipeline([("RPUSH", "other", "e"), ("LLEN", "other"), ("LLEN", "k")]) == [1, 1, 1]


def test_only_the_awaited_type_wakes(client, block):
    for_list, for_zset = block("BLPOP k 0"), block("BZPOPMIN k 0")
    client.pipeline([("SET", "k", "v"), ("DEL", "k"), ("ZADD", "k", 1, "m")])
    assert for_zset.read() == [b"k", b"m", b"1"]
    client("RPUSH", "k", "a")
    assert for_list.read() == [b"k", b"a"]


def test_a_transaction_ends_before_waiters_are_served(client, block):
    waiter = block("BLPOP k 0")
    client.pipeline([["MULTI"], ["RPUSH", "k", "gone"], ["DEL", "k"], ["EXEC"]])
    client.pipeline([["MULTI"], ["LPUSH", "k", "a"], ["LPUSH", "k", "b"], ["EXEC"]])
    assert waiter.read() == [b"k", b"b"]


def test_nothing_blocks_inside_multi(client):
    assert client.pipeline([["MULTI"], ["BLPOP", "k", 0], ["EXEC"]])[-1] == [None]


@pytest.mark.parametrize("db, source, command", [
    (0, "from", "RENAME from k"), (0, "from", "COPY from k"), (0, "from", "SORT from STORE k"),
    (1, "k", "COPY k k DB 0"), (1, "k", "MOVE k 0"), (1, "k", "SWAPDB 0 1"), (1, "k", "SWAPDB 1 0"),
])
def test_a_key_that_arrives_whole_wakes(client, block, db, source, command):
    waiter = block("BLPOP k 0")
    replies = client.pipeline([("SELECT", db), ("RPUSH", source, 7), command.split()])
    assert not isinstance(replies[-1], Error)
    assert waiter.read() == [b"k", b"7"]


def test_a_served_waiter_wakes_the_next_and_aborts_watchers(client, block):
    last, first = block("BLPOP b 0"), block("BLMOVE a b LEFT LEFT 0")
    replies = client.pipeline([["WATCH", "b"], ["RPUSH", "a", "x"], ["MULTI"], ["EXEC"]])
    assert (first.read(), last.read(), replies[-1]) == (b"x", [b"b", b"x"], None)


def test_a_waiter_that_fails_leaves_the_item_to_the_next(client, block):
    failing, following = block("BLMOVE k text LEFT LEFT 0"), block("BLPOP k 0")
    client.pipeline([("SET", "text", "v"), ("RPUSH", "k", "a")])
    assert failing.read().startswith("WRONGTYPE")
    assert following.read() == [b"k", b"a"]


def test_pipelined_commands_wait_behind_a_blocked_one(client, block):
    waiter = block("PING", "BLPOP k 0", *200 * ["INCR n"], "BLPOP k 0.001")
    assert waiter.read() == "PONG"
    waiter.send("GET", "n")
    assert client.pipeline([("GET", "n"), ("RPUSH", "k", "a")]) == [None, 1]
    assert [waiter.read() for _ in range(203)] == [[b"k", b"a"], *range(1, 201), None, b"200"]


def test_a_timeout_is_never_early_and_overtakes_a_later_one(client, block):
    block("BLPOP k 1000")
    for seconds in 0.001, 0.0025, 0.02:
        started = time.monotonic()
        assert client("BLPOP", "k", seconds) is None
        assert time.monotonic() - started >= seconds


def test_many_waiters_time_out_together(server):
    waiters = [server.connect() for _ in range(300)]
    for waiter in waiters:
        waiter.send("BLPOP", "k", 0.01)
    assert [waiter.read() for waiter in waiters] == 300 * [None]


def test_a_waiter_that_leaves_is_forgotten(client, block):
    block("BLPOP k 0", "SET after v").close()
    wait_until(lambda: blocked_count(client) == 0)
    assert client.pipeline([("RPUSH", "k", "a"), ("KEYS", "*")]) == [1, [b"k"]]


@pytest.mark.parametrize("push_first", [True, False])
def test_a_hang_up_in_the_same_turn_as_the_push_takes_nothing(server, client, block, push_first):
    leaving, staying = block("BLPOP k 0", "SET after v"), block("BLPOP k 0")
    steps = [lambda: client.send("RPUSH", "k", "a"), leaving.close]
    with server.suspended():
        for step in steps if push_first else reversed(steps):
            step()
    assert (client.read(), staying.read(), client("DBSIZE")) == (1, [b"k", b"a"], 0)


def test_a_move_that_wakes_over_maxmemory_is_refused(start_server):
    server = start_server()
    client, mover, popper = server.connect(), server.connect(), server.connect()
    mover.send("BLMOVE", "k", "to", "LEFT", "LEFT", 0)
    wait_until(lambda: blocked_count(client) == 1)
    popper.send("BLPOP", "k", 0)
    wait_until(lambda: blocked_count(client) == 2)
    assert client.pipeline([("RPUSH", "from", "a"), ("CONFIG", "SET", "maxmemory", 1),
                            ("RENAME", "from", "k")]) == [1, "OK", "OK"]
    assert mover.read() == Error("OOM command not allowed when used memory > 'maxmemory'.")
    assert popper.read() == [b"k", b"a"]
    assert mover("DBSIZE") == 0


def test_a_move_waits_on_if_making_room_for_it_evicts_its_source(start_server):
    server = start_server("--maxmemory", "16mb", "--maxmemory-policy", "allkeys-random", "--hz", 1)
    client, mover = server.connect(), server.connect()
    mover.send("BLMOVE", "k", "to", "LEFT", "LEFT", 0)
    wait_until(lambda: blocked_count(client) == 1)
    assert client("RPUSH", "k", b"x" * (20 << 20)) == 1
    assert (client("DBSIZE"), blocked_count(client)) == (0, 1)
    assert client("RPUSH", "k", "a") == 1
    assert mover.read() == b"a"


def test_the_server_stops_cleanly_with_waiters(start_server):
    server = start_server()
    waiter, client = server.connect(), server.connect()
    waiter.send("BLPOP", "k", 1000)
    wait_until(lambda: blocked_count(client) == 1)
    server.stop()
    assert waiter.is_closed()
