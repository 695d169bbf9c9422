"""Commands about the caller's own connection, and TIME."""

import time

from support import Error


def test_replies_as_redis_does(client, reference):
    for command in [
        ("PING",), ("PING", b"\0\r\n"), ("PING", "a", "b"), ("ECHO", ""), ("ECHO",),
        ("AUTH", "secret"), ("AUTH", "default", "secret"), ("AUTH", "DEFAULT", "secret"),
        ("AUTH", "a", "b", "c"), ("HELLO", 1), ("HELLO", 4), ("HELLO", "x"),
        ("HELLO", 3, "NOPE"), ("HELLO", 3, "AUTH", "default"), ("HELLO", 3, "SETNAME"),
        ("HELLO", 3, "AUTH", "nobody", "secret"), ("HELLO", 3, "SETNAME", "a b"),
        ("CLIENT", "GETNAME"), ("CLIENT", "SETNAME", "first"), ("CLIENT", "SETNAME", "a\nb"),
        ("CLIENT", "SETNAME", b"a\0"), ("CLIENT", "SETNAME", "é"), ("CLIENT", "GETNAME"),
        ("CLIENT", "SETNAME", ""), ("CLIENT", "GETNAME"),
    ]:
        assert client(*command) == reference(*command), command


def test_hello_switches_the_protocol(client):
    assert client("HELLO", 3, "AUTH", "default", "any", "SETNAME", "me") == {
        b"server": b"redis", b"version": b"7.2.0", b"proto": 3, b"id": client("CLIENT", "ID"),
        b"mode": b"standalone", b"role": b"master", b"modules": []}
    assert client("CLIENT", "GETNAME") == b"me"
    assert client("HELLO")[b"proto"] == 3
    assert client("HELLO", 2)[4:6] == [b"proto", 2]


def test_a_refused_hello_changes_nothing(client):
    assert client("HELLO", 3, "SETNAME", "me", "AUTH", "nobody", "x").startswith("WRONGPASS")
    assert client("CLIENT", "GETNAME") is None
    assert client("HELLO")[4:6] == [b"proto", 2]


def test_reset_restores_a_new_connection(client3):
    identity = client3("CLIENT", "ID")
    client3.pipeline([("SET", "a", 1), ("SELECT", 1), ("CLIENT", "SETNAME", "me")])
    assert client3("RESET") == "RESET"
    assert client3("GET", "a") == b"1"
    assert client3("CLIENT", "GETNAME") is None
    assert client3("HELLO")[4:8] == [b"proto", 2, b"id", identity]


def test_quit_replies_and_runs_nothing_more(server, client):
    client.send_raw(b"PING\r\nQUIT\r\nSET a 1\r\n")
    assert [client.read(), client.read()] == ["PONG", "OK"]
    assert client.is_closed()
    assert server.connect()("EXISTS", "a") == 0


def test_client_ids_rise(server, client):
    assert client("CLIENT", "ID") < server.connect()("CLIENT", "ID")


def test_client_setinfo(client):
    assert client("CLIENT", "SETINFO", "LIB-NAME", "redis-py") == "OK"
    assert client("CLIENT", "SETINFO", "lib-ver", "5.0") == "OK"
    assert client("CLIENT", "SETINFO", "lib-ver", "5 0") == Error(
        "ERR lib-ver cannot contain spaces, newlines or special characters.")
    assert client("CLIENT", "SETINFO", "%s\r\n", "x") == Error("ERR Unrecognized option '%s  '")


def test_time(client):
    before = time.time_ns() // 1000
    seconds, microseconds = map(int, client("TIME"))
    assert microseconds < 10**6
    assert before <= seconds * 10**6 + microseconds <= time.time_ns() // 1000
