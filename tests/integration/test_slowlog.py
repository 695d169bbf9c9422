"""SLOWLOG, and that a slow command is told apart from the brief ones around it."""

import pytest

from support import Error

BIG = 32 << 20  # copying this takes milliseconds on any machine


@pytest.fixture
def logged(client):
    """A client of a server that logs every command, with an empty log."""
    assert client("CONFIG", "SET", "slowlog-log-slower-than", 0, "slowlog-max-len", 128) == "OK"
    assert client("SLOWLOG", "RESET") == "OK"
    return client


def commands(client, count=-1):
    return [entry[3] for entry in client("SLOWLOG", "GET", count)]


def test_an_entry(logged):
    logged("CLIENT", "SETNAME", "worker")
    before = int(logged("TIME")[0])
    logged("SET", "k", "a\r\nb")
    (number, when, micros, words, peer, name), older = logged("SLOWLOG", "GET", 2)
    assert number == older[0] + 1
    assert before <= when <= int(logged("TIME")[0])
    assert micros >= 0
    assert words == [b"SET", b"k", b"a\r\nb"]
    assert (peer, name) == (b"127.0.0.1:%d" % logged.socket.getsockname()[1], b"worker")


def test_threshold_zero_takes_effect_inside_a_pipeline(client):
    replies = client.pipeline([
        ("CONFIG", "SET", "slowlog-log-slower-than", -1), ("SLOWLOG", "RESET"), ("GET", "unseen"),
        ("CONFIG", "SET", "slowlog-log-slower-than", 0), ("GET", "a"), ("GET", "b"),
        ("SLOWLOG", "GET")])
    assert [entry[3][:2] for entry in replies[-1]] == [
        [b"GET", b"b"], [b"GET", b"a"], [b"CONFIG", b"SET"]]


def test_counts_and_length(logged):
    logged.pipeline([("ECHO", i) for i in range(200)])
    assert commands(logged, 2) == [[b"ECHO", b"199"], [b"ECHO", b"198"]]
    assert logged("SLOWLOG", "LEN") == 128
    assert [len(logged("SLOWLOG", "GET", *count)) for count in ((), (0,), (-1,), (999,))] == [
        10, 0, 128, 128]
    logged("CONFIG", "SET", "slowlog-max-len", 3)
    assert logged("SLOWLOG", "LEN") == 3
    logged("CONFIG", "SET", "slowlog-max-len", 0)
    assert commands(logged) == []


def test_a_long_log_is_empty_right_after_a_reset(logged):
    logged("CONFIG", "SET", "slowlog-max-len", 5000)
    logged.pipeline([("PING",)] * 5000)
    logged("SLOWLOG", "RESET")
    assert commands(logged) == [[b"SLOWLOG", b"RESET"]]


@pytest.mark.parametrize("command", [
    ("ECHO", "x" * 128), ("ECHO", "x" * 129), ("DEL", *range(31)), ("DEL", *range(32)),
    ("SLOWLOG", "GET", -2), ("SLOWLOG", "GET", "x"), ("SLOWLOG", "GET", 1, 2)])
def test_shortening_and_errors_are_as_in_redis(logged, start_redis, command):
    reference = start_redis("--slowlog-log-slower-than", 0).connect()
    assert logged(*command) == reference(*command)
    assert commands(logged, 1) == commands(reference, 1)


def test_exec_is_logged_as_its_commands(logged):
    logged.pipeline([("MULTI",), ("INCR", "n"), ("GET", "n"), ("EXEC",)])
    assert commands(logged, 3) == [[b"GET", b"n"], [b"INCR", b"n"], [b"MULTI"]]


def test_passwords_are_hidden(start_server):
    client = start_server("--slowlog-log-slower-than", 0).connect()
    client("CONFIG", "SET", "hz", 10, "REQUIREPASS", "secret")
    client("AUTH", "secret")
    client("HELLO", 2, "auth", "default", "secret", "SETNAME", "me")
    assert isinstance(client("CONFIG", "SET", "typo", "requirepass", "secret", "x"), Error)
    hidden = b"(redacted)"
    assert commands(client, 4) == [
        [b"CONFIG", b"SET", b"typo", b"requirepass", hidden, b"x"],
        [b"HELLO", b"2", b"auth", hidden, hidden, b"SETNAME", b"me"],
        [b"AUTH", hidden],
        [b"CONFIG", b"SET", b"hz", b"10", b"REQUIREPASS", hidden]]


@pytest.mark.parametrize("slow", [("GET", "big"), ("BITCOUNT", "big"), ("SET", "big", bytes(BIG))],
                         ids=lambda command: command[0])
def test_a_slow_command_among_brief_ones_is_named(start_server, slow):
    client = start_server("--slowlog-log-slower-than", 1000).connect()
    client("SETRANGE", "big", BIG - 1, "x")
    client.pipeline([("GET", "small")] * 5 + [slow] + [("GET", "small")] * 5)
    assert [slow[0].encode(), b"big"] in [words[:2] for words in commands(client)]
