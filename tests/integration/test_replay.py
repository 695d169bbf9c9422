"""What the commands of a log do at the start, and which are refused."""

import pytest

from support import encode

SET = encode("SET", "k", "v")


@pytest.fixture
def with_log(start_server):
    """A server that is not started yet, and whose log holds these commands."""
    def make(*commands, flags=()):
        server = start_server("--appendonly", "yes", *flags, start=False)
        (server.dir / "appendonly.aof").write_bytes(
            b"".join(item if isinstance(item, bytes) else encode(*item) for item in commands))
        return server

    return make


def started(server):
    server.start()
    return server.connect()


def test_no_key_expires_during_the_replay(with_log):
    client = started(with_log(
        ("SET", "kept", 1, "PXAT", 1000), ("INCR", "kept"), ("PERSIST", "kept"),
        ("SET", "gone", 1), ("PEXPIREAT", "gone", 1000), ("INCR", "gone")))
    assert client("MGET", "kept", "gone") == [b"2", None]


def test_a_key_of_the_preamble_does_not_expire_either(with_log):
    due = b"REDIS0010\xfc" + (1000).to_bytes(8, "little") + b"\0\1k\1v\xff" + bytes(8)
    assert started(with_log(due, ("PERSIST", "k")))("GET", "k") == b"v"


def test_what_else_redis_logs_is_accepted(with_log):
    client = started(with_log(
        b"#TS:1700000000\r\n", ("PING",), ("MULTI",), ("PUBLISH", "c", "m"), ("SELECT", 2),
        ("PFADD", "h", "a"), ("EXEC",), ("PFCOUNT", "h"), ("BLPOP", "absent", 0)))
    assert client.pipeline([("DBSIZE",), ("SELECT", 2), ("PFCOUNT", "h")]) == [0, "OK", 1]


def test_batches_follow_changes_of_database(with_log):
    steps = [[("SELECT", n % 3), ("INCR", "n"), ("SWAPDB", 0, 1), ("SWAPDB", 1, 0)]
             for n in range(300)]
    client = started(with_log(SET, ("FLUSHALL",), *sum(steps, [])))
    for index in range(3):
        assert client.pipeline([("SELECT", index), ("MGET", "n", "k")])[1] == [b"100", None]


def test_replayed_commands_count_nowhere(with_log):
    info = started(with_log(*[SET, ("COPY", "absent", "b"), ("GETDEL", "k")] * 500)).info("all")
    assert info["total_commands_processed"] < 500  # the test's own
    assert info["keyspace_hits"] == info["keyspace_misses"] == 0
    assert info["rdb_changes_since_last_save"] == 0


def test_a_replayed_flushall_leaves_the_snapshot(with_log):
    server = with_log(("FLUSHALL",), flags=("--save", "1000 1"))
    (server.dir / "dump.rdb").write_bytes(b"REDIS0003\xff")
    server.start()
    assert (server.dir / "dump.rdb").exists()


@pytest.mark.parametrize("command, cause", [
    (("XADD", "s", "1-1", "f", "v"), "'XADD', which kvserver does not have"),
    (("FUNCTION", "LOAD", "x"), "'FUNCTION', which kvserver does not have"),
    (("a\0\nb", "x"), "'a??b', which kvserver does not have"),
    (("SHUTDOWN",), "'SHUTDOWN', which has no place in a log"),
    (("CONFIG", "SET", "hz", 1), "'CONFIG', which has no place in a log"),
    (("SET", "k"), "'SET', which has the wrong number of arguments"),
    (("SELECT", 16), "it selects database 16, but 'databases' is 16"),
    (("MOVE", "k", 16), "'MOVE', which fails (ERR DB index is out of range)"),
    (("SETBIT", "k", 2**40, 1), "fails (ERR bit offset is not an integer or out of range)"),
], ids=lambda value: repr(value[0]) if isinstance(value, tuple) else "")
@pytest.mark.parametrize("before, after", [(b"", b""), (encode("MULTI"), encode("EXEC"))],
                         ids=["alone", "in a transaction"])
def test_a_command_is_refused_by_name(with_log, command, cause, before, after):
    server = with_log(SET * 100, before, command, after, SET)
    assert f"{cause}, at offset {len(SET * 100 + before)}" in server.start_failing()
