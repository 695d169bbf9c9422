"""Failures that ordinary use never meets, above all an allocation that fails in mid-command."""

import os

import pytest

from differential import dump_data
from support import Error, preload_env, wait_until

BIG = b"x" * 310_000  # malloc_shim.c refuses a block for it
NO_MEMORY = Error("OOM not enough memory for a value of that size")

FILLING = """
    SET string old; RPUSH list a b; HSET hash f old; SADD set a; SADD numbers 1; ZADD zset 1 a
    SET big-string BIG; RPUSH big-list a BIG; HSET big-hash f BIG; SADD big-set a BIG
    ZADD big-zset 1 a 2 BIG
"""
WRITES = """
    SET string BIG; SET new BIG; MSET string new other BIG; SETRANGE new 0 BIG
    BITOP NOT string big-string
    RPUSH list c BIG; LPUSH new c BIG; LSET list 0 BIG; LINSERT list BEFORE b BIG
    SORT big-list ALPHA STORE list
    HSET hash f new g BIG; HSET new f BIG; HSET big-hash f new g BIG
    SADD set b BIG; SADD numbers 2 BIG; SADD new a BIG; SUNIONSTORE set big-set numbers
    ZADD zset 5 a 2 b 3 BIG; ZADD new 1 BIG; GEOADD new 1 1 BIG
    ZUNIONSTORE zset 2 big-zset zset; ZRANGESTORE zset big-zset 0 -1
    COPY big-string string REPLACE; COPY big-list new; COPY big-hash new; COPY big-set new
    COPY big-zset new
"""


def lines(script):
    return [line.strip() for line in script.strip().replace("\n", ";").split(";")]


def command(line):
    return [BIG if word == "BIG" else word for word in line.split()]


@pytest.fixture(scope="module")
def malloc_shim(tmp_path_factory):
    return preload_env("malloc_shim.c", tmp_path_factory.mktemp("shim"))


@pytest.fixture
def filled(start_server, malloc_shim):
    server = start_server(env=malloc_shim)
    replies = server.connect().pipeline(map(command, lines(FILLING)))
    assert not any(isinstance(reply, Error) for reply in replies)
    return server


def run_without_memory(server, client, words):
    (server.dir / "no-memory").touch()
    try:
        return client(*words)
    finally:
        (server.dir / "no-memory").unlink()


def test_a_write_whose_allocation_fails_changes_nothing(filled):
    client = filled.connect()
    before = dump_data(filled, 1)
    for line in lines(WRITES):
        assert run_without_memory(filled, client, command(line)) == NO_MEMORY, line
        assert dump_data(filled, 1) == before, line


def test_a_restore_whose_allocation_fails_stores_nothing(filled):
    client = filled.connect()
    for kind in "string", "list", "hash", "set", "zset":
        restore = ["RESTORE", kind + "-copy", 0, client("DUMP", "big-" + kind)]
        assert isinstance(run_without_memory(filled, client, restore), Error), kind
        assert client(*restore) == "OK"


@pytest.mark.parametrize("line, purpose", [
    ("BLPOP new BIG 1", "wait for the keys"), ("SUBSCRIBE BIG", "subscribe"),
    ("WATCH BIG", "watch the key")])
def test_a_name_that_cannot_be_kept_leaves_the_client_as_it_was(filled, line, purpose):
    client = filled.connect()
    reply = run_without_memory(filled, client, command(line))
    assert reply == Error(f"OOM not enough memory to {purpose}")
    assert client("GET", "string") == b"old"
    info = client.info()
    assert (info["blocked_clients"], info["pubsub_channels"]) == (0, 0)


def test_bgsave_during_a_rewrite_is_refused_unless_it_may_wait(start_server):
    server = start_server("--rdb-key-save-delay", 100_000_000)
    client = server.connect()
    assert client("SET", "key", 1) == "OK"
    assert client("BGREWRITEAOF") == "Background append only file rewriting started"
    wait_until(lambda: client.info("persistence")["aof_rewrite_in_progress"])
    assert client("BGSAVE").startswith("ERR Another child process is active")
    assert client("BGSAVE", "SCHEDULE") == "Background saving scheduled"


def test_config_rewrite_does_not_replace_a_pipe(start_server):
    server = start_server(config='save ""')
    server.config_path.unlink()
    os.mkfifo(server.config_path)
    assert "is not a regular file" in server.connect()("CONFIG", "REWRITE")
    assert server.config_path.is_fifo()


def test_lcs_of_another_type_is_refused(client):
    assert client("RPUSH", "list", "a") == 1
    assert client("LCS", "list", "none") == Error(
        "ERR The specified keys must contain string values")
