"""When a reply may leave, and what clients see while the log's disk fails."""

import os
import resource
import select
import signal
from pathlib import Path

import pytest

from support import Error, encode, parse_info, preload_env, wait_until

TOO_LARGE = Error("MISCONF Errors writing to the AOF file: File too large")
IO_ERROR = Error("MISCONF Errors writing to the AOF file: Input/output error")
LOG_IS_OFF = Error("ERR WAITAOF cannot be used when numlocal is set but appendonly is disabled.")

every_policy = pytest.mark.parametrize("policy", ["always", "everysec", "no"])


@pytest.fixture(scope="session")
def sync_shim(tmp_path_factory):
    return preload_env("sync_shim.c", tmp_path_factory.mktemp("shim"))


@pytest.fixture
def start_logging(start_server, sync_shim):
    servers = []

    def start(policy, *flags):
        server = start_server("--appendonly", "yes", "--appendfsync", policy, "--hz", 100, *flags,
                              env=sync_shim)
        servers.append(server)
        wait_for(server.connect(), aof_rewrite_in_progress=0)
        return server

    yield start
    for server in servers:
        for fault in "hang", "fail":
            (server.dir / fault).unlink(missing_ok=True)


def wait_for(client, **fields):
    wait_until(lambda: fields.items() <= client.info().items(), f"INFO to show {fields}")


def newest_log(server):
    return max(server.dir.glob("appendonlydir/*.incr.aof"), key=lambda p: int(p.name.split(".")[2]))


def limit_files(server, size):
    resource.prlimit(server.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))


def fill_disk(server):
    """Leaves room for a piece of a command. The padding keeps the server's own output in bounds."""
    assert server.connect()("SET", "padding", "x" * 20000) == "OK"
    limit_files(server, newest_log(server).stat().st_size + 10)


def free_disk(server):
    limit_files(server, resource.RLIM_INFINITY)
    wait_for(server.connect(), aof_last_write_status="ok")


def crash_and_restart(server):
    server.kill()
    server.start()
    return server.connect()


@every_policy
def test_the_log_has_a_write_before_its_reply_leaves(start_logging, policy):
    server = start_logging(policy)
    client, waiter = server.connect(), server.connect()
    for number in range(20):
        assert client("SET", "key", number) == "OK"
        assert newest_log(server).read_bytes().endswith(encode("SET", "key", number))
    waiter.send("BLPOP", "list", 0)
    wait_for(client, blocked_clients=1)
    client.send("RPUSH", "list", "a", "b")
    assert waiter.read() == [b"list", b"a"]
    assert crash_and_restart(server)("LRANGE", "list", 0, -1) == [b"b"]


def test_an_expiry_reaches_the_log_with_no_client_active(start_logging):
    server = start_logging("no")
    assert server.connect()("SET", "key", 1, "PX", 20) == "OK"
    wait_until(lambda: newest_log(server).read_bytes().endswith(encode("DEL", "key")), "the DEL")


def test_always_syncs_once_for_all_clients_and_before_any_reply(start_logging):
    server = start_logging("always")
    clients = [server.connect() for _ in range(100)]
    assert {client("PING") for client in clients} == {"PONG"}
    before = clients[0].info()["aof_fsyncs"]
    (server.dir / "hang").touch()
    clients[0].send("INCR", "count")
    wait_until((server.dir / "hanging").exists, "the sync")
    assert select.select([clients[0].socket], [], [], 0)[0] == []
    for client in clients[1:]:
        client.send("INCR", "count")
    (server.dir / "hang").unlink()
    assert sorted(client.read() for client in clients) == list(range(1, 101))
    # The event loop takes in at most 32 sockets at first, and then twice as many each time.
    assert 2 <= clients[0].info()["aof_fsyncs"] - before <= 4


def test_reads_cause_no_sync(start_logging):
    client = start_logging("always").connect()
    assert client("SET", "key", 1) == "OK"
    before = client.info()["aof_fsyncs"]
    assert client.pipeline([("GET", "key"), ("SETNX", "key", 2)]) == [b"1", 0]
    assert client.info()["aof_fsyncs"] == before


def test_everysec_goes_on_while_a_sync_hangs(start_logging):
    server = start_logging("everysec")
    client = server.connect()
    (server.dir / "hang").touch()
    assert client("SET", "key", 1) == "OK"
    wait_for(client, aof_pending_bio_fsync=1, aof_delayed_fsync=1)
    assert client("SET", "key", 2) == "OK"
    assert newest_log(server).read_bytes().endswith(encode("SET", "key", 2))
    assert client("WAITAOF", 1, 0, 10) == [0, 0]
    (server.dir / "hang").unlink()
    assert client("WAITAOF", 1, 0, 0) == [1, 0]


def test_no_appendfsync_on_rewrite(start_logging):
    server = start_logging("always", "--no-appendfsync-on-rewrite", "yes")
    client = server.connect()
    assert client("SET", "key", 1) == "OK"
    assert client("CONFIG", "SET", "rdb-key-save-delay", 100_000_000) == "OK"
    assert client("BGSAVE") == "Background saving started"
    before = client.info()["aof_fsyncs"]
    assert client("SET", "key", 2) == "OK"
    assert client.info()["aof_fsyncs"] == before
    assert client("CONFIG", "SET", "no-appendfsync-on-rewrite", "no") == "OK"
    assert client.info()["aof_fsyncs"] == before + 1


@every_policy
def test_a_full_disk_refuses_exactly_the_writes(start_logging, policy):
    server = start_logging(policy)
    client, waiter = server.connect(), server.connect()
    big = b"v" * 5000
    assert client.pipeline([("SET", "old", big), ("PFADD", "hll", 1)]) == ["OK", 1]
    waiter.send_raw(encode("ECHO", "before") + encode("BLPOP", "list", 0) + encode("ECHO", "after"))
    wait_for(client, blocked_clients=1)
    fill_disk(server)
    whole = newest_log(server).read_bytes()

    commands, replies = zip(
        (("GET", "old"), big),
        (("SETNX", "padding", 1), 0),
        (("SET", "a", 1), TOO_LARGE),
        (("GETSET", "old", "new"), TOO_LARGE),
        (("PFCOUNT", "hll"), 1),
        (("MULTI",), "OK"),
        (("INCR", "n"), "QUEUED"),
        (("GET", "n"), "QUEUED"),
        (("EXEC",), TOO_LARGE),
        (("RPUSH", "list", "x", "y"), TOO_LARGE),
        (("ECHO", "end"), b"end"))
    assert client.pipeline(commands) == list(replies)
    assert [waiter.read() for _ in range(3)] == [b"before", TOO_LARGE, b"after"]

    assert client.pipeline([("SET", "late", 1), ("PING",), ("GET", "a")]) == [
        TOO_LARGE, TOO_LARGE, b"1"]
    info = client.info()
    assert info["aof_last_write_status"] == "err" and info["aof_buffer_length"] > 0

    free_disk(server)
    assert client("SET", "b", 2) == "OK"
    assert newest_log(server).read_bytes().startswith(whole + encode("SET", "a", 1))
    client = crash_and_restart(server)
    assert client("MGET", "a", "b", "old", "n", "late") == [b"1", b"2", b"new", b"1", None]
    assert client("LRANGE", "list", 0, -1) == [b"y"]


@every_policy
def test_a_write_that_finds_its_work_done_but_not_logged_is_refused(start_logging, policy):
    server = start_logging(policy)
    client = server.connect()
    assert client("SET", "old", 1) == "OK"
    fill_disk(server)
    commands = [("DEL", "old"), ("SADD", "set", "x")]
    assert client.pipeline(commands * 2 + [("MULTI",), *commands, ("EXEC",)]) == [
        *[TOO_LARGE] * 4, "OK", "QUEUED", "QUEUED", TOO_LARGE]
    assert crash_and_restart(server)("EXISTS", "old", "set") == 1


def test_a_refusal_spares_pushes_and_muted_replies(start_logging):
    server = start_logging("always", "--notify-keyspace-events", "K$")
    client, channel = server.connect(protocol=3), b"__keyspace@0__:key"
    client("SUBSCRIBE", channel)
    fill_disk(server)
    commands = [("SET", "key", 1), ("CLIENT", "REPLY", "SKIP"), ("SET", "key", 2),
                ("BLPOP", "list", 0.001), ("ECHO", "end")]
    client.send_raw(b"".join(encode(*command) for command in commands))
    push = [b"message", channel, b"set"]
    assert [client.read() for _ in range(5)] == [TOO_LARGE, push, push, None, b"end"]
    free_disk(server)


@pytest.mark.parametrize("disk_fails", [False, True])
def test_a_shutdown_settles_the_replies_that_wait(start_logging, disk_fails):
    server = start_logging("always")
    client = server.connect()
    if disk_fails:
        fill_disk(server)
    client.send_raw(encode("INCR", "n") + encode("SHUTDOWN", "FORCE") + encode("INCR", "n"))
    assert client.read() == (TOO_LARGE if disk_fails else 1)
    assert client.is_closed() and server.wait() == 0
    server.start()
    assert server.connect()("GET", "n") == (None if disk_fails else b"1")


def test_a_lower_proto_max_bulk_len_does_not_stop_a_replay(start_logging):
    server = start_logging("no", "--proto-max-bulk-len", "1mb")
    client, size = server.connect(), 2 << 20
    assert client("CONFIG", "SET", "proto-max-bulk-len", "4mb") == "OK"
    assert client.pipeline([("SETRANGE", "key", size - 1, "a"), ("APPEND", "key", "b"),
                            ("SETBIT", "key", 8 * size + 7, 1)]) == [size, size + 1, 0]
    client = crash_and_restart(server)
    assert client("GETRANGE", "key", size - 1, -1) == b"ac"
    assert "proto-max-bulk-len" in client("APPEND", "key", "d")


def test_a_transaction_that_was_queued_before_the_fault_does_not_run(start_logging):
    server = start_logging("everysec")
    client = server.connect()
    assert client.pipeline([("MULTI",), ("SET", "key", 1)]) == ["OK", "QUEUED"]
    fill_disk(server)
    assert server.connect()("SET", "other", 1) == TOO_LARGE
    assert client("EXEC") == Error(f"EXECABORT Transaction discarded because of: {TOO_LARGE}")
    free_disk(server)
    assert client("GET", "key") is None


def test_always_recovers_from_a_failed_sync(start_logging):
    server = start_logging("always")
    client = server.connect()
    (server.dir / "fail").touch()
    assert client.pipeline([("INCR", "n"), ("ECHO", "hi")]) == [IO_ERROR, b"hi"]
    assert client("INCR", "n") == IO_ERROR
    (server.dir / "fail").unlink()
    wait_for(client, aof_last_write_status="ok")
    assert client("INCR", "n") == 2
    assert crash_and_restart(server)("GET", "n") == b"2"


def test_everysec_recovers_from_a_failed_sync_by_a_rewrite(start_logging):
    server = start_logging("everysec")
    client = server.connect()
    doubtful = newest_log(server)
    assert client("CONFIG", "SET", "rdb-key-save-delay", 100_000_000) == "OK"
    (server.dir / "fail").touch()
    assert client("INCR", "n") == 1
    children = Path(f"/proc/{server.pid}/task/{server.pid}/children")
    wait_until(children.read_text, "the rewrite's child")
    (server.dir / "fail").unlink()
    assert client.pipeline([("INCR", "n"), ("GET", "n")]) == [IO_ERROR, b"1"]
    assert client("WAITAOF", 1, 0, 10) == [0, 0]

    assert client("CONFIG", "SET", "rdb-key-save-delay", 0) == "OK"
    os.kill(int(children.read_text()), signal.SIGKILL)
    wait_for(client, aof_rewrite_in_progress=0, aof_last_write_status="err")
    assert "started" in client("BGREWRITEAOF")
    assert client("WAITAOF", 1, 0, 0) == [1, 0]
    wait_for(client, aof_last_write_status="ok")
    wait_until(lambda: not doubtful.exists(), "the doubtful file to go")
    assert client("INCR", "n") == 2
    assert crash_and_restart(server)("GET", "n") == b"2"


@every_policy
def test_waitaof_waits_for_the_sync(start_logging, policy):
    client = start_logging(policy).connect()
    before = client.info()["aof_fsyncs"]
    *replies, info = client.pipeline([("SET", "key", 1), ("WAITAOF", 1, 0, 0), ("INFO",)])
    assert replies == ["OK", [1, 0]]
    assert parse_info(info)["aof_fsyncs"] == before + 1
    assert client("WAITAOF", 1, 1, 10) == [1, 0]


def test_waits_end_with_the_client_or_the_log(start_logging):
    server = start_logging("no")
    client, leaver, stayer = (server.connect() for _ in range(3))
    (server.dir / "hang").touch()
    for waiter in leaver, stayer:
        assert waiter("SET", "key", 1) == "OK"
        waiter.send("WAITAOF", 1, 0, 0)
    wait_for(client, blocked_clients=2)
    leaver.close()
    wait_for(client, blocked_clients=1)
    (server.dir / "hang").unlink()
    assert stayer.read() == [1, 0]

    fill_disk(server)
    assert stayer("SET", "key", 2) == TOO_LARGE
    stayer.send("WAITAOF", 1, 0, 0)
    wait_for(client, blocked_clients=1)
    assert client("CONFIG", "SET", "appendonly", "no") == "OK"
    assert stayer.read() == LOG_IS_OFF
    assert stayer("SET", "key", 3) == "OK"


def test_waits_with_no_log_and_no_replicas(client):
    assert client("WAIT", 0, 0) == 0
    assert client("WAIT", 1, 10) == 0
    assert client("WAITAOF", 0, 0, 0) == [0, 0]
    assert client("WAITAOF", 1, 0, 0) == LOG_IS_OFF
    assert client.pipeline([("MULTI",), ("WAIT", 1, 0), ("WAITAOF", 0, 1, 0), ("EXEC",)])[-1] == [
        0, [0, 0]]


@pytest.mark.parametrize("command, message", [
    ("WAIT x 0", "value is not an integer or out of range"),
    ("WAIT 0 -1", "timeout is negative"),
    ("WAIT 0 1.5", "timeout is not an integer or out of range"),
    ("WAIT 0 9223372036854775807", "timeout is out of range"),
    ("WAITAOF 2 0 0", "value is out of range, value must between 0 and 1"),
    ("WAITAOF 0 -1 0", "value is out of range, must be positive"),
])
def test_bad_waits(client, command, message):
    assert client(*command.split()) == Error(f"ERR {message}")
