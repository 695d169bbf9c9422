"""The password, what a client may do before it gives it, protected mode, and HTTP requests."""

import subprocess
from contextlib import suppress

import pytest

from support import KVSERVER, Error, encode, wait_until
from support.compare import assert_same

PASSWORD = "correct horse"
NOAUTH = Error("NOAUTH Authentication required.")
WRONGPASS = Error("WRONGPASS invalid username-password pair or user is disabled.")


@pytest.fixture
def guarded(start_server):
    return start_server("--requirepass", PASSWORD, "--loglevel", "debug")


def log_in(server):
    client = server.connect()
    assert client("AUTH", PASSWORD) == "OK"
    return client


def test_replies_as_redis_does(guarded, start_redis):
    assert_same(guarded.connect(), start_redis("--requirepass", PASSWORD).connect(), [
        ("PING",), ("SET", "k", 1), ("MULTI",), ("EXEC",), ("CLIENT", "HELP"), ("RESET",),
        ("HELLO", 4), ("HELLO", 3, "AUTH", "default", "no"), ("AUTH",),
        ("AUTH", ""), ("AUTH", PASSWORD[:-1]), ("AUTH", PASSWORD + "\0"), ("AUTH", "a", "b", "c"),
        ("AUTH", PASSWORD.upper()), ("AUTH", "other", PASSWORD), ("GET", "k"),
        ("AUTH", PASSWORD), ("GET", "k"), ("AUTH", "wrong"), ("PING",), ("RESET",), ("PING",),
        ("AUTH", "default", PASSWORD), ("PING",)])


def test_hello_logs_in_only_if_all_of_it_is_right(guarded):
    client = guarded.connect()
    assert client("HELLO").startswith("NOAUTH HELLO")
    assert client("HELLO", 3, "SETNAME", "early").startswith("NOAUTH HELLO")
    assert client("HELLO", 3, "AUTH", "default", PASSWORD, "SETNAME", "a b").startswith("ERR")
    assert client("PING") == NOAUTH
    assert client("HELLO", 3, "AUTH", "default", PASSWORD)[b"proto"] == 3
    assert client("CLIENT", "GETNAME") is None


def test_a_stranger_learns_nothing_about_commands(guarded):
    requests = [("NOPE", 1), ("GET",), ("CONFIG",), ("CONFIG", "NOPE"), ("CONFIG", "HELP"),
                ("CONFIG", "HELP", 1), ("COMMAND",), ("EVAL", "x", 0), ("DEBUG", "SLEEP", 0)]
    assert guarded.connect().pipeline(requests) == [NOAUTH] * len(requests)


def test_a_change_of_password_leaves_those_that_are_in(start_server):
    server = start_server()
    admin, early = server.connect(), server.connect()
    assert early("PING") == "PONG"
    assert admin("CONFIG", "SET", "requirepass", "one") == "OK"
    late = server.connect()
    assert [early("PING"), late("PING")] == ["PONG", NOAUTH]
    assert admin("CONFIG", "SET", "requirepass", "") == "OK"
    assert late("SET", "k", "x" * 100_000) == "OK"
    assert admin("CONFIG", "SET", "requirepass", "two") == "OK"
    assert late.pipeline([("PING",), ("AUTH", "one"), ("AUTH", "two")]) == [NOAUTH, WRONGPASS, "OK"]
    assert early.pipeline([("RESET",), ("PING",)]) == ["RESET", NOAUTH]


@pytest.mark.parametrize("reset", [False, True])
@pytest.mark.parametrize("start, cause", [
    (b"*11\r\n", "multibulk"), (b"*2\r\n$4\r\nAUTH\r\n$16385\r\n", "bulk")])
def test_a_big_request_is_refused_at_its_header(guarded, start, cause, reset):
    client = guarded.connect()
    if reset:
        assert client.pipeline([("AUTH", PASSWORD), ("RESET",)]) == ["OK", "RESET"]
    assert client("MGET", *["k" * 16384] * 9) == NOAUTH
    client.send_raw(encode("AUTH", "wrong") + start)
    assert client.read() == WRONGPASS
    assert client.read() == Error(f"ERR Protocol error: unauthenticated {cause} length")
    assert client.is_closed()


@pytest.mark.parametrize("start, cause", [
    (b"*x\r\n", "multibulk"), (b"*1\r\n$x\r\n", "bulk"), (b"*1\r\n$-1\r\n", "bulk")])
def test_a_malformed_length_is_not_blamed_on_the_password(guarded, start, cause):
    client = guarded.connect()
    client.send_raw(start)
    assert client.read() == Error(f"ERR Protocol error: invalid {cause} length")


@pytest.mark.parametrize("login", [("AUTH", PASSWORD), ("HELLO", 2, "AUTH", "default", PASSWORD)])
def test_big_requests_may_follow_auth_in_one_pipeline(guarded, login):
    value = b"x" * 3_000_000
    replies = guarded.connect().pipeline(
        [("PING",)] * 3000 + [login, ("DEL", *range(50)), ("SET", "k", value), ("GET", "k")])
    assert replies[:3000] == [NOAUTH] * 3000
    assert replies[3001:] == [0, "OK", value]


def test_a_stranger_that_reads_no_replies_is_closed(guarded):
    admin, stranger = log_in(guarded), guarded.connect()
    with pytest.raises(ConnectionError):
        for _ in range(500):
            stranger.send_raw(b"PING\r\n" * 20_000)
    assert "too much before AUTH" in guarded.log
    assert admin("PING") == "PONG"


def test_the_password_is_never_logged(guarded):
    client, monitor = log_in(guarded), log_in(guarded)
    assert client("CONFIG", "SET", "slowlog-log-slower-than", 0) == "OK"
    assert monitor("MONITOR") == "OK"
    client.pipeline([("AUTH", "wrong horse"), ("HELLO", 2, "AUTH", "default", PASSWORD),
                     ("CONFIG", "SET", "requirepass", "new horse"), ("ECHO", "end")])
    while "end" not in (line := monitor.read()):
        assert "horse" not in line
    assert "horse" not in repr(client("SLOWLOG", "GET", -1))
    guarded.stop()
    assert "horse" not in guarded.log


def test_real_clients_log_in(guarded):
    assert guarded.redis_py(password=PASSWORD).set("k", "v")
    assert guarded.cli("-3", "--no-auth-warning", "-a", PASSWORD, "GET", "k") == "v\n"


@pytest.mark.parametrize("password", ["", PASSWORD])
def test_nothing_runs_after_an_http_request(start_server, password):
    server = start_server("--requirepass", password)
    body = b"\r\n" + encode("AUTH", "default", PASSWORD) + b"SET k 1\r\n"
    for head in b"POST / HTTP/1.1\r\n", b"GET / HTTP/1.1\r\nHost: a\r\n", b"PUT /\r\nhost:a\r\n":
        browser = server.connect()
        browser.send_raw(head + body)
        with suppress(ConnectionError):
            assert isinstance(browser.read(), Error)
        assert browser.is_closed()
    assert server.connect().pipeline([("AUTH", "default", PASSWORD), ("DBSIZE",)]) == ["OK", 0]
    assert server.log.count("HTTP request") == 1


def test_protected_mode_and_local_options_judge_the_peer(start_server):
    """The server runs in a network namespace of its own, which has only a loopback device."""
    remote = "192.0.2.1"
    isolate = ("unshare", "--map-root-user", "--net", "sh", "-c",
               f'ip link set lo up && ip address add {remote}/32 dev lo && exec "$@"', "sh")
    if subprocess.run([*isolate, KVSERVER, "--version"], capture_output=True).returncode:
        pytest.skip("cannot make a network namespace")
    server = start_server("--bind", "*", "--enable-debug-command", "local", prefix=isolate,
                          start=False)
    server.spawn()
    wait_until(lambda: "Ready to accept" in server.log)

    def ask(host, *words):
        command = ["nsenter", "--target", server.pid, "--user", "--net", "--preserve-credentials",
                   "redis-cli", "-h", host, "-p", server.port, *words]
        done = subprocess.run([str(word) for word in command], capture_output=True, text=True)
        return done.stdout.strip()

    assert ask(remote, "PING").startswith("DENIED kvserver is running in protected mode")
    assert ask("127.0.0.1", "CONFIG", "SET", "protected-mode", "no") == "OK"
    assert ask(remote, "PING") == "PONG"
    assert ask(remote, "DEBUG", "SLEEP", 0).startswith("ERR DEBUG command not allowed")
    assert ask("127.0.0.1", "DEBUG", "SLEEP", 0) == "OK"
    assert ask(remote, "CONFIG", "SET", "protected-mode", "yes", "requirepass", PASSWORD) == "OK"
    assert ask(remote, "PING").startswith("NOAUTH")
    assert ask(remote, "-a", PASSWORD, "PING") == "PONG"
