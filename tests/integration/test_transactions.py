"""MULTI, EXEC, DISCARD, WATCH and UNWATCH."""

import random

import pytest

from support import Error, wait_until

ABORTED = Error("EXECABORT Transaction discarded because of previous errors.")


def run(client, script):
    return client.pipeline(command.split() for command in script.split(";") if command)


def test_queued_commands_run_at_exec_and_errors_do_not_stop_them(server, client):
    assert run(client, "MULTI; SET k a; INCR k; APPEND k b") == ["OK"] + 3 * ["QUEUED"]
    assert server.connect()("GET", "k") is None
    assert client("EXEC") == ["OK", Error("ERR value is not an integer or out of range"), 2]
    assert client("EXEC") == Error("ERR EXEC without MULTI")


def test_a_queue_of_many_batches(client):
    replies = client.pipeline([["MULTI"], *[["INCR", "k"]] * 1000, ["EXEC"]])
    assert replies[-1] == list(range(1, 1001))


@pytest.mark.parametrize("bad", ["NOPE", "GET", "OBJECT NOPE", "SAVE", "MULTI now"])
def test_a_refused_command_aborts(client, bad):
    replies = run(client, f"MULTI; SET a 1; {bad}; SET b 1; EXEC; DBSIZE")
    assert isinstance(replies[2], Error)
    assert replies[3:] == ["QUEUED", ABORTED, 0]


def test_help_is_queued(client):
    assert run(client, "MULTI; OBJECT HELP; EXEC")[1:] == ["QUEUED", [client("OBJECT", "HELP")]]


def test_quit_drops_the_queue(server, client):
    assert run(client, "MULTI; SET k v; QUIT") == ["OK", "QUEUED", "OK"]
    assert client.is_closed()
    assert server.connect()("GET", "k") is None


def test_time_stands_still(client):
    slow = "SETRANGE big 8000000 x; DEL big; KEYS *;" * 3
    replies = run(client, f"MULTI; SET k v PX 1; {slow} PTTL k; EXEC")
    assert replies[-1][-1] == 1


@pytest.mark.parametrize("before, between, aborts", [
    ("", "SET k v", True),
    ("", "SET k v; DEL k", True),
    ("", "DEL k; FLUSHALL; SWAPDB 0 1; SET other v; SELECT 1; SET k v", False),
    ("", "SELECT 1; SET k v; SWAPDB 0 1; SWAPDB 0 1", True),
    ("", "SELECT 1; SET k v; MOVE k 0", True),
    ("SET a v", "COPY a k", True),
    ("SET k v", "GET k; SETNX k w; PERSIST k; SWAPDB 0 0; SWAPDB 1 2; SELECT 1; FLUSHDB", False),
    ("SET k v", "SET k v", True),
    ("SET k v", "EXPIRE k 100", True),
    ("SET k v", "RENAME k other", True),
    ("SET k v", "FLUSHDB", True),
    ("SET k v", "SWAPDB 1 0", True),
    ("RPUSH k a", "LPOP k", True),
    ("RPUSH k a b", "LPOP k", True),
])
def test_what_aborts_a_watcher(server, client, client3, before, between, aborts):
    other = server.connect()
    run(other, before)
    assert client("WATCH", "unrelated", "k") == client3("WATCH", "k") == "OK"
    run(other, between)
    for watcher in client, client3:
        assert run(watcher, "MULTI; PING; EXEC")[-1] == (None if aborts else ["PONG"])
        assert run(watcher, "MULTI; PING; EXEC")[-1] == ["PONG"]


def test_a_key_that_cron_expires_aborts(client):
    wait_until(lambda: run(client, "UNWATCH; SET k v PX 20; WATCH k; EXISTS k")[-1] == 1)
    wait_until(lambda: client("DBSIZE") == 0)
    assert run(client, "MULTI; EXEC")[-1] is None


def test_watching_many_keys(client):
    keys = range(100_000)
    assert client("WATCH", *keys, *keys) == "OK"
    assert run(client, "SET 99999 v; MULTI; EXEC")[-1] is None


def test_the_queue_is_limited(start_server):
    client = start_server("--client-query-buffer-limit", "1mb").connect()
    assert [client("MULTI"), client("SET", "a", 600_000 * "x")] == ["OK", "QUEUED"]
    assert "client-query-buffer-limit" in client("SET", "b", 600_000 * "x")
    assert client("EXEC") == ABORTED


def test_random_interleavings_match_redis(server, start_redis):
    commands = 4 * ["MULTI", "EXEC", "WATCH a", "WATCH a b"] + [
        "DISCARD", "UNWATCH", "RESET", "EXEC now", "NOPE", "SAVE now", "GET a", "INCR a", "SET b x",
        "DEL a", "RENAME a b", "MOVE a 1", "SELECT 0", "SELECT 1", "SWAPDB 0 1", "FLUSHDB"]
    redis = start_redis()
    pairs = [(server.connect(), redis.connect()) for _ in range(3)]
    choose = random.Random(1).choice
    for step in range(4000):
        (ours, theirs), command = choose(pairs), choose(commands).split()
        assert ours(*command) == theirs(*command), (step, command)
