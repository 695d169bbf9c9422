"""The wall clock may be set back while the server runs."""

import pytest

from support import preload_env, wait_until
from support.clock import move_clock


@pytest.fixture(scope="module")
def shimmed(tmp_path_factory):
    return preload_env("clock_shim.c", tmp_path_factory.mktemp("shim"))


def test_a_key_that_was_due_during_a_rewrite_keeps_its_later_writes(start_server, shimmed):
    server = start_server("--appendonly", "yes", "--enable-debug-command", "yes", env=shimmed)
    client = server.connect()
    assert client("DEBUG", "SET-ACTIVE-EXPIRE", 0) == "OK"
    assert client.pipeline([("RPUSH", "list", "a", "b"), ("EXPIRE", "list", 1000)]) == [2, 1]
    deadline = client("PEXPIRETIME", "list")
    move_clock(server, 2000)
    assert client("BGREWRITEAOF") == "Background append only file rewriting started"
    wait_until(lambda: not client.info()["aof_rewrite_in_progress"], "the rewrite")
    move_clock(server, 0)
    assert client("LSET", "list", 1, "c") == "OK"
    server.kill()
    server.start()
    client = server.connect()
    assert client("LRANGE", "list", 0, -1) == [b"a", b"c"]
    assert client("PEXPIRETIME", "list") == deadline


@pytest.mark.parametrize("policy, measure, fresh", [("allkeys-lru", "IDLETIME", 0),
                                                    ("allkeys-lfu", "FREQ", 5)])
def test_the_latest_keys_do_not_become_the_coldest(start_server, shimmed, policy, measure, fresh):
    server = start_server("--maxmemory-policy", policy, env=shimmed)
    client = server.connect()
    assert client("SET", "key", 1) == "OK"
    move_clock(server, -3600)
    assert client("OBJECT", measure, "key") == fresh
