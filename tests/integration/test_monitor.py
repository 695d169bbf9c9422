"""MONITOR."""

import re

import pytest

from support import Error, wait_until


@pytest.fixture
def watcher(server):
    client = server.connect()
    assert client("MONITOR") == "OK"
    return client


def seen(watcher, count):
    return [watcher.read().split("] ", 1)[1] for _ in range(count)]


def test_a_line(watcher, client):
    client.pipeline([("SELECT", 3), ("set", "k", b'a "b"\\\r\n\x00\xff')])
    watcher.read()
    port = client.socket.getsockname()[1]
    when, rest = watcher.read().split(" ", 1)
    assert re.fullmatch(r"\d{10}\.\d{6}", when)
    assert rest == rf'[3 127.0.0.1:{port}] "set" "k" "a \"b\"\\\r\n\x00\xff"'


def test_the_stream_is_that_of_redis(server, start_redis):
    script = [
        ("SET", "k", 1), ("CONFIG", "GET", "hz"), ("NOSUCH",), ("GET",), ("LPUSH", "k", "x"),
        ("MULTI",), ("INCR", "k"), ("GET", "k"), ("EXEC",), ("AUTH", "secret"),
        ("HELLO", 2, "AUTH", "default", "secret"), ("ECHO", bytes(range(256)))]
    streams = []
    for each in (server, start_redis()):
        watcher = each.connect()
        watcher("MONITOR")
        each.connect().pipeline(script)
        streams.append(seen(watcher, 9))
    assert streams[0] == streams[1]
    assert "secret" not in str(streams[0])


def test_a_served_waiter_is_shown_once(server, watcher, client):
    server.connect().send("BLPOP", "list", 0)
    assert seen(watcher, 1) == ['"BLPOP" "list" "0"']
    client.pipeline([("RPUSH", "list", "x"), ("PING",)])
    assert seen(watcher, 2) == ['"RPUSH" "list" "x"', '"PING"']


def test_its_own_lines_never_split_a_reply(watcher):
    assert watcher("MULTI") == "OK"
    assert seen(watcher, 1) == ['"MULTI"']
    assert watcher.pipeline([("ECHO", "a"), ("ECHO", "b"), ("EXEC",)])[-1] == [b"a", b"b"]
    assert seen(watcher, 3) == ['"ECHO" "a"', '"ECHO" "b"', '"EXEC"']


def test_reset_ends_it(watcher, client):
    assert watcher("RESET") == "RESET"
    client("GET", "k")
    assert watcher("PING") == "PONG"


def test_others_go_on_when_one_leaves(server, watcher, client):
    other = server.connect()
    other("MONITOR")
    connected = client.info("clients")["connected_clients"]
    watcher.close()
    wait_until(lambda: client.info("clients")["connected_clients"] == connected - 1)
    client("ECHO", "last")
    wait_until(lambda: seen(other, 1) == ['"ECHO" "last"'])


def test_not_inside_a_transaction(client):
    assert client.pipeline([("MULTI",), ("MONITOR",), ("EXEC",)])[-1] == [
        Error("ERR MONITOR isn't allowed for DENY BLOCKING client")]


def test_it_has_a_flag_and_a_bound(start_server):
    server = start_server("--client-output-buffer-limit", "normal 1mb 0 0")
    client, watcher = server.connect(), server.connect()
    watcher("MONITOR")
    assert b" flags=O " in client("CLIENT", "LIST")
    client("SET", "k", "x" * (2 << 20))
    wait_until(lambda: client.info("clients")["connected_clients"] == 1)
