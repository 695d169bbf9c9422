"""What follows a failed background save: refused writes, and another try."""

import os
import signal
from functools import partial

import pytest

from support import Error, preload_env, wait_until
from support.clock import pass_time, start_on_a_still_clock
from support.saving import (RARELY, block_saves, hold_a_child, persistence, unblock_saves,
                            wait_for_the_child, with_a_key)


def fail_a_save(server, client):
    block_saves(server)
    assert client("BGSAVE").startswith("Background saving")
    assert wait_for_the_child(client)["rdb_last_bgsave_status"] == "err"


def test_writes_are_refused_as_in_redis_until_a_save_succeeds(start_server, start_redis):
    requests = [("SET", "key", "new"), ("GET", "key"), ("PING",), ("MULTI",), ("DEL", "key"),
                ("EXEC",)]
    replies = []
    for start in (start_server, start_redis):
        server, client = with_a_key(start, *RARELY)
        fail_a_save(server, client)
        replies.append(client.pipeline(requests))
        unblock_saves(server)
        assert client.pipeline([("SAVE",), ("SET", "key", "new")]) == ["OK", "OK"]
    assert replies[0] == replies[1]
    assert replies[0][0].startswith("MISCONF") and replies[0][1] == b"old"


@pytest.mark.parametrize("option, off, on", [
    ("stop-writes-on-bgsave-error", "no", "yes"), ("save", "", "3600 1")])
def test_the_refusal_follows_the_options(start_server, option, off, on):
    server, client = with_a_key(start_server, *RARELY)
    os.kill(hold_a_child(server, client), signal.SIGKILL)
    wait_for_the_child(client)
    for _ in range(2):
        assert client("SET", "key", "new").startswith("MISCONF")
        assert client("CONFIG", "SET", option, off) == "OK"
        assert client("SET", "key", "new") == "OK"
        assert client("CONFIG", "SET", option, on) == "OK"


def test_a_failed_fork_is_reported_and_tried_again_after_a_delay(start_server, tmp_path):
    server, client = with_a_key(partial(start_on_a_still_clock, start_server), "--hz", 100,
                                env=preload_env("fork_shim.c clock_shim.c", tmp_path))
    (server.dir / "no-fork").touch()
    assert client("BGSAVE") == Error("ERR cannot fork: Resource temporarily unavailable")
    assert persistence(client)["rdb_last_bgsave_status"] == "err"
    assert client.info("dict")["resize_policy"] == "allowed"
    assert "Background saving cannot start: fork: Resource" in server.log

    (server.dir / "no-fork").unlink()
    assert client("CONFIG", "SET", "save", "1 1") == "OK"
    pass_time(server, client, 4)
    assert client.info("stats")["total_forks"] == 0
    assert client("SET", "key", "new").startswith("MISCONF")
    pass_time(server, client, 1)
    wait_until(lambda: client("SET", "key", "new") == "OK", "the retry")
