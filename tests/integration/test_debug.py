"""DEBUG, and the option that allows it."""

import time

import pytest

from support import Error, preload_env, wait_until
from support.compare import assert_same
from support.saving import block_saves, hold_a_child

ALLOW = ("--enable-debug-command", "yes")
FILL = [("SET", "s", "text", "PXAT", 2**42), ("RPUSH", "l", *range(500)), ("HSET", "h", "f", 1),
        ("SELECT", 3), ("ZADD", "z", 1.5, "m"), ("SELECT", 0)]
READ = [("GET", "s"), ("PEXPIRETIME", "s"), ("LRANGE", "l", 0, -1), ("HGETALL", "h"), ("DBSIZE",),
        ("SELECT", 3), ("ZSCORE", "z", "m"), ("DBSIZE",), ("SELECT", 0)]


def filled(server):
    client = server.connect()
    client.pipeline(FILL)
    return client, client.pipeline(READ)


def test_it_is_off_by_default(client, reference):
    assert_same(client, reference, [
        ("DEBUG", "SLEEP", 0), ("DEBUG", "RELOAD"), ("DEBUG", "SET-ACTIVE-EXPIRE", 0),
        ("CONFIG", "SET", "enable-debug-command", "yes")])


def test_sleep(start_server):
    client = start_server(*ALLOW).connect()
    started = time.monotonic()
    assert client("DEBUG", "SLEEP", 0.05) == "OK"
    assert time.monotonic() - started >= 0.05
    for seconds in -1, 301, "inf", "nan", "soon":
        assert isinstance(client("DEBUG", "SLEEP", seconds), Error)


def test_set_active_expire(start_server):
    client = start_server(*ALLOW, "--hz", 500).connect()
    assert client("DEBUG", "SET-ACTIVE-EXPIRE", 0) == "OK"
    assert client("SET", "k", 1, "PX", 1) == "OK"
    assert client("BLPOP", "none", 0.05) is None  # many ticks of cron
    assert client("DBSIZE") == 1
    assert client("DEBUG", "SET-ACTIVE-EXPIRE", 1) == "OK"
    wait_until(lambda: client("DBSIZE") == 0)


def test_allow_resizes_lasts_for_one_child(start_server):
    server = start_server(*ALLOW, "--rdb-key-save-delay", 100_000_000)
    client = server.connect()
    assert client("SET", "k", 1) == "OK"
    assert client("BGSAVE") == "Background saving started"
    assert b"resize_policy:suppressed" in client("INFO", "dict")
    assert client("DEBUG", "ALLOW-RESIZES") == "OK"
    assert b"resize_policy:allowed" in client("INFO", "dict")
    assert client("FLUSHALL") == "OK"  # ends the child
    wait_until(lambda: not client.info("persistence")["rdb_bgsave_in_progress"], "its reaping")
    assert client("SET", "k", 1) == "OK"
    assert client("BGSAVE") == "Background saving started"
    assert b"resize_policy:suppressed" in client("INFO", "dict")


def test_reload_reads_the_data_back(start_server):
    client, data = filled(start_server(*ALLOW))
    client.pipeline([("SELECT", 1), ("SADD", "set", *range(600)), ("SREM", "set", *range(599))])
    assert client("OBJECT", "ENCODING", "set") == b"hashtable"
    assert client("DEBUG", "RELOAD") == "OK"
    assert client.pipeline([("OBJECT", "ENCODING", "set"), ("SELECT", 0)]) == [b"intset", "OK"]
    assert client.pipeline(READ) == data
    assert client.info("persistence")["rdb_changes_since_last_save"] == 0


def test_reload_keeps_the_log_true(start_server):
    server = start_server(*ALLOW, "--appendonly", "yes")
    client = server.connect()
    wait_until(lambda: not client.info("persistence")["aof_rewrite_in_progress"])
    client.pipeline([("DEBUG", "SET-ACTIVE-EXPIRE", 0), ("SET", "k", "old", "PX", 1),
                     ("BLPOP", "none", 0.01)])
    assert client.pipeline([("DEBUG", "RELOAD"), ("APPEND", "k", "new")]) == ["OK", 3]
    server.restart()
    assert server.connect()("GET", "k") == b"new"


@pytest.mark.parametrize("obstacle", [lambda server, _: block_saves(server), hold_a_child])
def test_a_reload_that_cannot_save_keeps_the_data(start_server, obstacle):
    server = start_server(*ALLOW)
    client, data = filled(server)
    obstacle(server, client)
    assert isinstance(client("DEBUG", "RELOAD"), Error)
    assert client.pipeline(READ) == data


def test_a_reload_that_reads_a_damaged_file_keeps_the_data(start_server, tmp_path):
    client, data = filled(start_server(*ALLOW, env=preload_env("damage_shim.c", tmp_path)))
    refusal = client("DEBUG", "RELOAD")
    assert refusal.startswith("ERR Cannot reload") and "checksum" in refusal
    assert client.pipeline(READ) == data
