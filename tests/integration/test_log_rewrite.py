"""Rewrites of the append-only log, and turning it on and off."""

import os
import re
import signal
from functools import partial

import pytest

from support import Error, preload_env, wait_until
from support.clock import pass_time, start_on_a_still_clock
from support.log_folder import BASE, MANIFEST, ON, folder_of, names, rewrite, settled, strings

FAST = ("--hz", 500)
SCHEDULED = "Background append only file rewriting scheduled"


def configure(client, *words):
    assert client("CONFIG", "SET", *words) == "OK"


def hold_a_rewrite(server, client, *command):
    """Starts a rewrite of at least one key, and returns the pid of its child, which never ends."""
    def children():
        return re.findall(r"rewriting started by pid (\d+)", server.log)
    earlier = len(children())
    configure(client, "rdb-key-save-delay", 2**31 - 1)
    assert not isinstance(client(*command or ["BGREWRITEAOF"]), Error)
    assert client.info("persistence")["aof_rewrite_in_progress"] == 1
    pid = int(wait_until(lambda: children()[earlier:], "the child")[0])
    configure(client, "rdb-key-save-delay", 0)
    return pid


def with_a_key(start_server, *flags, **options):
    server = start_server(*FAST, *flags, **options)
    client = server.connect()
    assert client("SET", "a", 1) == "OK"
    return server, client


def crash_and_start(server, *flags):
    server.kill()
    server.restart(*flags)
    return strings(server)


def test_writes_during_rewrites_replay_once(start_server):
    server, client = with_a_key(start_server, *ON)
    count = 1
    for _ in range(5):
        client("BGREWRITEAOF")
        while client.info("persistence")["aof_rewrite_in_progress"]:
            count = client("INCR", "a")
    info = settled(client)
    assert names(server) == ["appendonly.aof.6.base.rdb", "appendonly.aof.6.incr.aof", MANIFEST]
    assert (info["aof_enabled"], info["aof_rewrites"]) == (1, 5)
    assert info["aof_current_size"] == sum(
        (folder_of(server) / name).stat().st_size for name in names(server)[:2])
    assert crash_and_start(server) == {"a": str(count)}


def test_one_child_at_a_time(start_server):
    server, client = with_a_key(start_server, *ON)
    hold_a_rewrite(server, client)
    assert client("BGREWRITEAOF") == Error(
        "ERR Background append only file rewriting already in progress")
    assert client("BGSAVE").startswith("ERR Another child process is active")
    assert client.info("dict")["resize_policy"] == "suppressed"
    client("INCR", "a")
    assert crash_and_start(server) == {"a": "2"}
    assert "appendonly.aof.2.base.rdb" not in names(server)


def test_a_rewrite_waits_for_a_save_or_a_transaction(start_server):
    server, client = with_a_key(start_server, *ON, "--rdb-key-save-delay", 2**31 - 1)
    client("BGSAVE")
    configure(client, "rdb-key-save-delay", 0)
    assert client("BGREWRITEAOF") == SCHEDULED
    assert client.info("persistence")["aof_rewrite_scheduled"] == 1
    client("FLUSHALL")  # ends the save
    assert settled(client)["aof_rewrites"] == 1
    replies = client.pipeline(
        [("MULTI",), ("INCR", "b"), ("BGREWRITEAOF",), ("INCR", "b"), ("EXEC",)])
    assert replies[-1] == [1, SCHEDULED, 2]
    assert settled(client)["aof_rewrites"] == 2
    assert crash_and_start(server, *ON) == {"b": "2"}


def test_growth_starts_a_rewrite(start_server):
    server, client = with_a_key(start_server, *ON, "--auto-aof-rewrite-min-size", "4kb")
    client.pipeline([("INCR", "a")] * 50)
    assert settled(client)["aof_rewrites"] == 0
    client.pipeline([("INCR", "a")] * 200)
    wait_until(lambda: client.info("persistence")["aof_rewrites"], "a rewrite")
    assert settled(client)["aof_current_size"] < 4096
    assert crash_and_start(server) == {"a": "251"}


def test_killed_children_leave_no_files_and_the_delay_grows(start_server, tmp_path):
    server, client = with_a_key(partial(start_on_a_still_clock, start_server), *ON,
                                env=preload_env("clock_shim.c", tmp_path))
    pass_time(server, client, 1)
    assert client("WAITAOF", 1, 0, 0) == [1, 0]  # or the next file holds a seam, and so stays
    for failures in (1, 2, 3):
        os.kill(hold_a_rewrite(server, client), signal.SIGKILL)
        info = settled(client)
        assert info["aof_last_bgrewrite_status"] == "err"
        assert info["aof_rewrites_consecutive_failures"] == failures
        assert len(names(server)) == 4
    assert re.findall(r"Trying again in (\d+)", server.log) == ["2", "4", "8"]
    rewrite(client)
    assert crash_and_start(server) == {"a": "1"}


def test_a_failed_fork_is_tried_again(start_server, tmp_path):
    server, client = with_a_key(partial(start_on_a_still_clock, start_server), *ON,
                                env=preload_env("fork_shim.c clock_shim.c", tmp_path))
    before = names(server)
    (server.dir / "no-fork").touch()
    client("BGREWRITEAOF")
    assert settled(client)["aof_last_bgrewrite_status"] == "err"
    assert "cannot start: fork" in server.log and names(server) == before
    (server.dir / "no-fork").unlink()
    client("INCR", "a")
    pass_time(server, client, 1)
    assert settled(client)["aof_last_bgrewrite_status"] == "err"
    pass_time(server, client, 1)
    assert settled(client)["aof_last_bgrewrite_status"] == "ok"
    assert crash_and_start(server) == {"a": "2"}


def test_a_rewrite_with_the_log_off_makes_a_base(start_server):
    server, client = with_a_key(start_server, "--save", "3600 1")
    rewrite(client)
    server.stop()
    assert names(server) == [BASE, MANIFEST]
    (server.dir / "dump.rdb").unlink()
    server.restart(*ON)
    assert strings(server) == {"a": "1"}


def test_files_without_their_manifest_are_not_given_up(start_server):
    server, _ = with_a_key(start_server, *ON)
    (folder_of(server) / MANIFEST).unlink()
    before = names(server)
    server.restart("--appendonly", "no")
    client = server.connect()
    assert f"{MANIFEST} is missing" in client("CONFIG", "SET", "appendonly", "yes")
    client("BGREWRITEAOF")
    assert settled(client)["aof_last_bgrewrite_status"] == "err"
    assert names(server) == before


def test_starting_with_the_log_keeps_the_snapshot(start_server):
    server, client = with_a_key(start_server)
    client("SAVE")
    server.restart(*ON)
    (server.dir / "dump.rdb").unlink()
    assert crash_and_start(server) == {"a": "1"}


def test_turning_the_log_on_and_off(start_server):
    server, client = with_a_key(start_server)
    configure(client, "appendonly", "yes")
    client("INCR", "a")
    settled(client)
    client("INCR", "a")
    configure(client, "appendonly", "no")
    client("INCR", "a")
    assert client.info("persistence")["aof_enabled"] == 0
    assert crash_and_start(server, *ON) == {"a": "3"}


@pytest.mark.parametrize("stale_log", [False, True])
def test_a_crash_before_the_first_base_falls_back_on_the_snapshot(start_server, stale_log):
    server, client = with_a_key(start_server, *ON * stale_log)
    client.pipeline([("SAVE",), ("SET", "logged", 1), ("CONFIG", "SET", "appendonly", "no")])
    hold_a_rewrite(server, client, "CONFIG", "SET", "appendonly", "yes")
    client("SET", "partial", 1)
    assert crash_and_start(server, *ON) == {"a": "1"}


def test_turning_the_log_off_inside_a_transaction_leaves_it_whole(start_server):
    server, client = with_a_key(start_server, *ON, "--aof-load-truncated", "no")
    assert client.pipeline([
        ("SET", "a", 2), ("MULTI",), ("SET", "a", 3), ("CONFIG", "SET", "appendonly", "no"),
        ("SET", "b", 3), ("EXEC",)])[-1] == ["OK"] * 3
    server.restart()
    assert server.connect()("MGET", "a", "b") == [b"2", None]


def test_turning_the_log_on_inside_a_transaction_and_during_a_save(start_server):
    server, client = with_a_key(start_server, "--rdb-key-save-delay", 50_000)
    assert client.pipeline([
        ("BGSAVE",), ("MULTI",), ("INCR", "a"), ("CONFIG", "SET", "appendonly", "yes"),
        ("INCR", "a"), ("EXEC",), ("WAITAOF", 1, 0, 0), ("INCR", "a")])[-3:] == [
            [2, "OK", 3], [1, 0], 4]
    crash_and_start(server, *ON)
    assert server.connect()("GET", "a") == b"4"


def test_shutdown_waits_for_the_first_base_unless_forced(start_server):
    server, client = with_a_key(start_server)
    hold_a_rewrite(server, client, "CONFIG", "SET", "appendonly", "yes")
    assert client("SHUTDOWN", "NOSAVE") == Error("ERR Errors trying to SHUTDOWN. Check logs.")
    assert client.info("persistence")["aof_rewrite_in_progress"] == 1
    client.send("SHUTDOWN", "FORCE")
    assert server.wait() == 0


@pytest.mark.parametrize("ending", ["stop", "turn off"])
def test_a_rewrite_is_given_up_cleanly(start_server, ending):
    server, client = with_a_key(start_server, *ON)
    hold_a_rewrite(server, client)
    client("INCR", "a")
    if ending == "turn off":
        configure(client, "appendonly", "no")
        assert client.info("persistence")["aof_rewrite_in_progress"] == 0
    server.stop()
    assert "appendonly.aof.2.base.rdb" not in names(server)
    server.restart()
    assert strings(server) == {"a": "2"}


@pytest.mark.parametrize("save", ["SAVE", "BGSAVE"])
def test_a_later_snapshot_retires_the_log_and_keeps_its_files(start_server, save):
    server, _ = with_a_key(start_server, *ON)
    server.restart("--appendonly", "no")
    assert "is NOT loaded" in server.log
    client = server.connect()
    client.pipeline([("SET", "b", 2), (save,)])
    wait_until(lambda: client.info("persistence")["rdb_saves"], "the save")
    server.restart(*ON)
    assert strings(server) == {"b": "2"}
    rewrite(server.connect())
    server.stop()
    (folder_of(server) / f"{MANIFEST}.retired").rename(folder_of(server) / MANIFEST)
    server.restart()
    assert strings(server) == {"a": "1"}


def test_a_start_without_the_log_that_changes_nothing_leaves_it(start_server):
    server, _ = with_a_key(start_server, *ON)
    server.restart("--save", "3600 1")
    server.restart(*ON)
    assert strings(server) == {"a": "1"}


def test_a_refused_config_set_leaves_the_log_alone(start_server, tmp_path):
    server, client = with_a_key(start_server, *ON, "--enable-protected-configs", "yes")
    before = names(server)
    assert "while the append-only log is in use" in client("CONFIG", "SET", "dir", tmp_path)
    taken_port = start_server().port
    assert isinstance(client("CONFIG", "SET", "appendonly", "no", "port", taken_port), Error)
    assert client.info("persistence")["aof_enabled"] == 1 and names(server) == before
    configure(client, "appendonly", "no")
    configure(client, "dir", tmp_path)
