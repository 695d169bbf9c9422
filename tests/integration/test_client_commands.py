"""CLIENT LIST, INFO, KILL, REPLY, UNBLOCK, NO-EVICT and NO-TOUCH."""

import resource

import pytest

from conftest import server_factory
from support import Client, Error, Push, Verbatim, encode, wait_until

SYNTAX = Error("ERR syntax error")
UNBLOCKED = Error("UNBLOCKED client unblocked via CLIENT UNBLOCK")


def parse(listing):
    assert not listing or listing.endswith(b"\n")
    return [dict(field.split("=", 1) for field in line.split(" "))
            for line in listing.decode().splitlines()]


def info(client):
    [fields] = parse(client("CLIENT", "INFO"))
    return fields


def look_at(client, other_id):
    [fields] = parse(client("CLIENT", "LIST", "ID", other_id))
    return fields


def connect(server, protocol=2):
    client = server.connect(protocol)
    return client, client("CLIENT", "ID")


def send_all(client, *requests):
    client.send_raw(b"".join(encode(*request.split()) for request in requests))


def wait_until_blocked(client, other_id):
    wait_until(lambda: "b" in look_at(client, other_id)["flags"], "the client to block")


# ---- LIST and INFO ----

def test_info_has_the_fields_of_redis_in_order(client, client3, reference):
    added_in_7_2 = ["lib-name", "lib-ver"]
    assert list(info(client)) == list(info(reference)) + added_in_7_2
    assert isinstance(client3("CLIENT", "INFO"), Verbatim)


def test_info_describes_the_caller(server):
    client, client_id = connect(server, protocol=3)
    send_all(client, "SELECT 3", "CLIENT SETNAME me", "CLIENT SETINFO lib-name lib",
             "CLIENT SETINFO lib-ver 1.2", "CLIENT NO-EVICT on", "CLIENT NO-TOUCH on")
    assert [client.read() for _ in range(6)] == ["OK"] * 6
    expected = {
        "id": str(client_id), "addr": "%s:%d" % client.socket.getsockname(),
        "laddr": "%s:%d" % server.address, "name": "me", "flags": "eT", "db": "3", "multi": "-1",
        "argv-mem": "10", "events": "r", "cmd": "client|info", "user": "default", "resp": "3",
        "lib-name": "lib", "lib-ver": "1.2"}
    fields = info(client)
    assert {name: fields[name] for name in expected} == expected
    assert client("RESET") == "RESET"
    assert info(client)["flags"] == "N"


def test_list_shows_transactions_and_subscriptions(server, client):
    other, other_id = connect(server, protocol=3)
    other.pipeline([("SUBSCRIBE", "a"), ("SUBSCRIBE", "b"), ("PSUBSCRIBE", "p*"),
                    ("WATCH", "k"), ("MULTI",), ("SET", "k", "v" * 1000)])
    client("SET", "k", 1)
    fields = look_at(client, other_id)
    assert [fields[name] for name in ("flags", "sub", "psub", "ssub", "multi", "cmd")] == [
        "Pxd", "2", "1", "0", "1", "set"]
    assert 1000 < int(fields["multi-mem"]) < int(fields["tot-mem"])

    def ids(*condition):
        return [int(fields["id"]) for fields in parse(client("CLIENT", "LIST", *condition))]

    own_id = client("CLIENT", "ID")
    assert ids("TYPE", "pubsub") == [other_id]
    assert own_id in ids("type", "NORMAL") and other_id not in ids("TYPE", "normal")
    assert ids("TYPE", "replica") == ids("TYPE", "master") == []
    assert ids("ID", other_id, 2**62, -1, own_id) == [other_id, own_id]


def test_list_marks_a_monitor(server, client):
    other, other_id = connect(server)
    assert other("MONITOR") == "OK"
    assert look_at(client, other_id)["flags"] == "O"


def test_list_shows_what_waits_in_the_buffers(server, client):
    other, other_id = connect(server)
    client("SET", "big", b"x" * 20_000_000)
    other.send_raw(encode("GET", "big") + b"*1\r\n")
    wait_until(lambda: look_at(client, other_id)["events"] == "rw", "a full socket")
    fields = look_at(client, other_id)
    assert fields["qbuf"] == "4" and int(fields["oll"]) >= 1
    assert 0 < int(fields["omem"]) < int(fields["tot-mem"])


def test_a_client_cannot_break_its_line(server, client):
    other, other_id = connect(server)
    for request in [("CLIENT", "SETNAME", "a\nid=0"), ("CLIENT", "SETINFO", "lib-ver", "a b"),
                    ("no such\ncommand",)]:
        assert isinstance(other(*request), Error)
    fields = look_at(client, other_id)
    assert (fields["name"], fields["lib-ver"], fields["cmd"]) == ("", "", "NULL")


def test_unix_socket(start_server, tmp_path):
    path = tmp_path / "s"
    start_server("--unixsocket", path)
    with Client(path) as client:
        assert (info(client)["flags"], info(client)["addr"]) == ("U", f"{path}:0")


def test_redis_py_parses_them(server):
    library = server.redis_py(client_name="py")
    fields = library.client_info()
    assert (fields["name"], fields["id"]) == ("py", library.client_id())
    assert "py" in [fields["name"] for fields in library.client_list()]


@pytest.mark.parametrize("request_text", [
    "LIST TYPE nope", "LIST TYPE", "LIST ID", "LIST ID 1 x", "LIST TYPE normal ID 1",
    "KILL nobody:1", "KILL ID 0", "KILL ID x", "KILL TYPE nope", "KILL USER nope",
    "KILL SKIPME maybe", "KILL ID 1 TYPE", "KILL NOPE 1", "REPLY maybe", "NO-EVICT maybe",
    "UNBLOCK x", "UNBLOCK 1 nope", "PAUSE x", "PAUSE -1", "PAUSE 1 nope",
])
def test_errors_are_those_of_redis(client, module_reference, request_text):
    expected = module_reference("CLIENT", *request_text.split())
    assert isinstance(expected, Error)
    assert client("CLIENT", *request_text.split()) == expected


@pytest.fixture(scope="module")
def module_reference(redis_binary, tmp_path_factory):
    with server_factory(redis_binary, tmp_path_factory) as make:
        yield make("--bind", "127.0.0.1").connect()


# ---- KILL ----

def test_kill_by_each_condition(server, client):
    def address(other):
        return "%s:%d" % other.socket.getsockname()

    victims, ids = zip(*(connect(server) for _ in range(5)))
    victims[3]("SUBSCRIBE", "channel")
    assert client("CLIENT", "KILL", address(victims[0])) == "OK"
    assert client("CLIENT", "KILL", "ADDR", address(victims[1])) == 1
    assert client("CLIENT", "KILL", "ID", ids[2], "TYPE", "pubsub") == 0
    assert client("CLIENT", "KILL", "ID", ids[2], "LADDR", "127.0.0.1:1") == 0
    assert client.pipeline([("CLIENT", "KILL", "ID", ids[2])] * 2) == [1, 0]
    assert client("CLIENT", "KILL", "TYPE", "pubsub") == 1
    assert victims[4]("PING") == "PONG"
    assert client("CLIENT", "KILL", "USER", "default", "LADDR", "%s:%d" % server.address) >= 1
    assert all(victim.is_closed() for victim in victims)
    assert len(parse(client("CLIENT", "LIST"))) == 1


def test_killing_oneself_replies_first(server):
    client, own_id = connect(server)
    assert client("CLIENT", "KILL", "ID", own_id) == 0
    send_all(client, f"CLIENT KILL ID {own_id} SKIPME no", "SET after 1")
    assert client.read() == 1 and client.is_closed()
    client = server.connect()
    assert client("EXISTS", "after") == 0
    assert client("CLIENT", "KILL", info(client)["addr"]) == "OK" and client.is_closed()


def test_a_killed_waiter_takes_nothing(server, client):
    other, other_id = connect(server)
    other.send("BLPOP", "list", 0)
    wait_until_blocked(client, other_id)
    assert client.pipeline(
        [("CLIENT", "KILL", "ID", other_id), ("RPUSH", "list", "a"), ("LLEN", "list")]) == [1, 1, 1]


# ---- REPLY ----

@pytest.mark.parametrize("requests, expected", [
    ("CLIENT REPLY OFF, INCR n, NOPE, GET, CLIENT REPLY ON, INCR n", ["OK", 2]),
    ("CLIENT REPLY SKIP, INCR n, INCR n", [2]),
    ("CLIENT REPLY SKIP, NOPE, INCR n", [1]),
    ("CLIENT REPLY SKIP, CLIENT REPLY SKIP, INCR n, INCR n", [2]),
    ("CLIENT REPLY SKIP, CLIENT REPLY ON, INCR n", ["OK", 1]),
    ("CLIENT REPLY OFF, CLIENT REPLY SKIP, INCR n, INCR n, RESET, INCR n", ["RESET", 3]),
    ("CLIENT REPLY OFF, MULTI, INCR n, EXEC, CLIENT REPLY ON, INCR n", ["OK", 2]),
    ("CLIENT REPLY SKIP, BLPOP nothing 0.001, INCR n", [1]),
    ("CLIENT REPLY SKIP, HELLO 3, HGETALL nothing", [{}]),
    ("MULTI, CLIENT REPLY OFF, DISCARD",
     ["OK", Error("ERR Command not allowed inside a transaction"), "OK"]),
])
def test_reply(client, requests, expected):
    send_all(client, *requests.split(", "), "ECHO end")
    assert list(iter(client.read, b"end")) == expected


def test_replies_resume_in_a_later_batch(server, client):
    other, other_id = connect(server)
    send_all(other, "CLIENT REPLY OFF", "INCR n")
    wait_until(lambda: look_at(client, other_id)["cmd"] == "incr", "the INCR")
    assert other.pipeline([("CLIENT", "REPLY", "ON"), ("INCR", "n")]) == ["OK", 2]


def test_pushes_arrive_while_replies_are_off(client, client3):
    send_all(client3, "CLIENT REPLY OFF", "SUBSCRIBE news", "PUBLISH news own")
    assert client3.read() == [b"subscribe", b"news", 1]
    assert client3.read() == [b"message", b"news", b"own"]
    assert client("PUBLISH", "news", "other") == 1
    message = client3.read()
    assert isinstance(message, Push) and message == [b"message", b"news", b"other"]


def test_a_refused_write_stays_silent_while_replies_are_off(start_server):
    server = start_server("--appendonly", "yes")
    client = server.connect()
    resource.prlimit(server.pid, resource.RLIMIT_FSIZE, (1, resource.RLIM_INFINITY))
    send_all(client, "ECHO first", "CLIENT REPLY SKIP", "SET a 1", "SET b 2", "ECHO end")
    assert list(iter(client.read, b"end")) == [
        b"first", Error("MISCONF Errors writing to the AOF file: File too large")]
    server.kill()  # it would refuse to shut down with a write that is not in the log


# ---- UNBLOCK ----

@pytest.mark.parametrize("request_text, reason, expected", [
    ("BLPOP list 0", (), None),
    ("BZPOPMIN zset 100", ("timeout",), None),
    ("BLPOP list 0", ("ERROR",), UNBLOCKED),
    ("WAIT 1 0", (), 0),
    ("WAITAOF 0 1 0", (), [0, 0]),
    ("WAITAOF 0 1 0", ("ERROR",), UNBLOCKED),
])
def test_unblock(server, client, request_text, reason, expected):
    other, other_id = connect(server)
    assert client("CLIENT", "UNBLOCK", other_id) == client("CLIENT", "UNBLOCK", 2**62) == 0
    send_all(other, request_text, "PING")
    wait_until_blocked(client, other_id)
    assert client("CLIENT", "UNBLOCK", other_id, *reason) == 1
    assert [other.read(), other.read()] == [expected, "PONG"]
    assert client.info("clients")["blocked_clients"] == 0


# ---- NO-TOUCH ----

def make_idle(client, key):
    assert client("RESTORE", key, 0, client("DUMP", key), "REPLACE", "IDLETIME", 1000) == "OK"


def is_idle(client, key):
    return client("OBJECT", "IDLETIME", key) >= 1000


def test_no_touch_spares_all_but_touch(server, client):
    for key in "abc":
        client("RPUSH", key, 1)
        make_idle(client, key)
    assert client("CLIENT", "NO-TOUCH", "maybe") == SYNTAX
    assert client("CLIENT", "NO-TOUCH", "ON") == "OK"
    client.pipeline([("LLEN", "a"), ("MULTI",), ("TOUCH", "b"), ("RPUSH", "a", 2), ("EXEC",)])
    server.connect()("LLEN", "c")
    assert [is_idle(client, key) for key in "abc"] == [True, False, False]
    assert client("SET", "a", "another type") == "OK" and is_idle(client, "a")
    client.pipeline([("CLIENT", "NO-TOUCH", "OFF"), ("GET", "a")])
    assert not is_idle(client, "a")


@pytest.mark.parametrize("waiter_mode, pusher_mode", [("ON", "OFF"), ("OFF", "ON")])
def test_a_waiter_is_served_in_its_own_touch_mode(server, client, waiter_mode, pusher_mode):
    client("RPUSH", "to", 1)
    waiter, waiter_id = connect(server)
    waiter("CLIENT", "NO-TOUCH", waiter_mode)
    waiter.send("BLMOVE", "from", "to", "LEFT", "LEFT", 0)
    wait_until_blocked(client, waiter_id)
    make_idle(client, "to")
    client.pipeline([("CLIENT", "NO-TOUCH", pusher_mode), ("RPUSH", "from", "x")])
    assert waiter.read() == b"x"
    assert is_idle(client, "to") == (waiter_mode == "ON")
