"""When snapshots are taken: SAVE, the BGSAVE child, save points, FLUSHALL and shutdown."""

import os
import signal
from functools import partial

import pytest

from support import Error, preload_env, wait_until
from support.clock import pass_time, start_on_a_still_clock
from support.saving import (RARELY, block_saves, files, hold_a_child, latest_child, persistence,
                            process_state, unblock_saves, wait_for_the_child, with_a_key)

ALREADY_SAVING = Error("ERR Background save already in progress")


def hold_a_child_that_can_finish(server, client):
    """Starts a save, and stops its child until SIGCONT. If it gets away, tries a slower one."""
    for delay in (50_000, 500_000, 5_000_000):
        assert client("CONFIG", "SET", "rdb-key-save-delay", delay) == "OK"
        assert client("BGSAVE") == "Background saving started"
        pid = latest_child(server)
        try:
            os.kill(pid, signal.SIGSTOP)
        except ProcessLookupError:
            continue
        wait_until(lambda: process_state(pid) in ("T", None), "the child to stop")
        if process_state(pid):
            return pid
    raise AssertionError("every child ended before it could be stopped")


def value_after_restart(server):
    server.start()
    return server.connect()("GET", "key")


def test_save_writes_dbfilename_and_is_recorded(start_server):
    server, client = with_a_key(start_server, "--dbfilename", "mine.rdb")
    assert persistence(client)["rdb_changes_since_last_save"] == 1
    before = int(client("TIME")[0])
    assert client("SAVE") == "OK"
    info = persistence(client)
    assert (info["rdb_changes_since_last_save"], info["rdb_saves"]) == (0, 1)
    assert before <= client("LASTSAVE") == info["rdb_last_save_time"] <= int(client("TIME")[0])
    assert files(server) == ["mine.rdb"]
    server.kill()
    assert value_after_restart(server) == b"old"


def test_bgsave_saves_the_moment_of_the_fork(start_server):
    server, client = with_a_key(start_server)
    assert client("BGSAVE", "LATER") == Error("ERR syntax error")
    assert client.pipeline([("BGSAVE", "SCHEDULE"), ("SET", "key", "new")]) == [
        "Background saving started", "OK"]
    info = wait_for_the_child(client)
    assert (info["rdb_last_bgsave_status"], info["rdb_changes_since_last_save"]) == ("ok", 1)
    stats = client.info("stats")
    assert stats["total_forks"] == 1 and stats["latest_fork_usec"] > 0
    server.kill()
    assert value_after_restart(server) == b"old"


def test_bgsave_waits_for_the_end_of_a_transaction(start_server):
    server, client = with_a_key(start_server, "--hz", 100)
    replies = client.pipeline([("MULTI",), ("BGSAVE",), ("SET", "key", "new"), ("EXEC",)])
    assert replies[-1] == ["Background saving scheduled", "OK"]
    wait_until(lambda: persistence(client)["rdb_saves"] == 1, "the save")
    server.kill()
    assert value_after_restart(server) == b"new"


def test_one_save_runs_at_a_time(start_server):
    server, client = with_a_key(start_server)
    hold_a_child(server, client)
    for command in (["SAVE"], ["BGSAVE"], ["BGSAVE", "SCHEDULE"]):
        assert client(*command) == ALREADY_SAVING


def grow_to(client, entries):
    assert set(client.pipeline(
        ("SET", number, "v") for number in range(client("DBSIZE"), entries))) == {"OK"}
    return client.info("dict")


@pytest.mark.parametrize("ending, status", [(signal.SIGCONT, "ok"), (signal.SIGKILL, "err")])
def test_resizes_wait_until_the_child_ends(start_server, ending, status):
    server, client = with_a_key(start_server, "--hz", 100)
    child = hold_a_child_that_can_finish(server, client)
    before = client.info("dict")["dict_db0"]

    info = grow_to(client, 4 * before["slots"])
    assert (info["resize_policy"], info["grows"]) == ("suppressed", 0)
    assert info["dict_db0"] == {**before, "entries": 4 * before["slots"]}

    os.kill(child, ending)
    assert wait_for_the_child(client)["rdb_last_bgsave_status"] == status
    wait_until(lambda: client.info("dict")["dict_db0"]["slots"] >= 8 * before["slots"], "a grow")
    info = client.info("dict")
    assert (info["resize_policy"], info["grows"], info["forced_grows"]) == ("allowed", 1, 0)


def test_a_dict_above_load_5_grows_beside_the_child(start_server):
    server, client = with_a_key(start_server)
    hold_a_child(server, client)
    slots = client.info("dict")["dict_db0"]["slots"]
    assert grow_to(client, 5 * slots)["grows"] == 0
    info = grow_to(client, 5 * slots + 2)
    assert (info["resize_policy"], info["grows"], info["forced_grows"]) == ("suppressed", 1, 1)


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM, signal.SIGINT])
def test_a_killed_child_leaves_the_last_snapshot(start_server, number):
    server, client = with_a_key(start_server)
    assert client.pipeline([("SAVE",), ("SET", "key", "new")]) == ["OK", "OK"]
    os.kill(hold_a_child(server, client), number)
    info = wait_for_the_child(client)
    assert (info["rdb_last_bgsave_status"], info["rdb_changes_since_last_save"]) == ("err", 1)
    assert f"terminated by signal {number:d}" in server.log
    assert files(server) == ["dump.rdb"]
    server.stop()
    assert value_after_restart(server) == b"old"


def test_the_temporary_file_is_removed_after_dir_has_changed(start_server, tmp_path):
    server, client = with_a_key(start_server, "--enable-protected-configs", "yes")
    child = hold_a_child(server, client)
    assert client("CONFIG", "SET", "dir", tmp_path) == "OK"
    os.kill(child, signal.SIGKILL)
    wait_for_the_child(client)
    assert files(server) == []


def test_the_child_holds_no_link_and_dies_with_the_server(start_server):
    server, client = with_a_key(start_server)
    child = hold_a_child(server, client)
    assert client("QUIT") == "OK" and client.is_closed()
    server.process.kill()
    server.wait()
    wait_until(lambda: process_state(child) in ("Z", None), "the child to die")


def test_a_failed_write_is_reported_and_keeps_the_last_snapshot(start_server):
    server, client = with_a_key(start_server, prefix=("prlimit", "--fsize=50000"))
    assert client("SAVE") == "OK"
    assert client("CONFIG", "SET", "rdbcompression", "no") == "OK"
    assert client("SET", "key", bytes(60000)) == "OK"
    assert client("SAVE") == Error(f"ERR cannot write temp-{server.pid}.rdb: File too large")
    assert client("BGSAVE") == "Background saving started"
    assert wait_for_the_child(client)["rdb_last_bgsave_status"] == "err"
    assert files(server) == ["dump.rdb"]
    server.stop()
    assert value_after_restart(server) == b"old"


def test_a_save_point_needs_its_time_and_its_changes(start_server):
    server, client = with_a_key(start_server, "--save", "3600 1 1 3", "--hz", 100)
    started = client("LASTSAVE")
    wait_until(lambda: int(client("TIME")[0]) >= started + 2, "the shorter time to pass")
    assert client.info("stats")["total_forks"] == 0
    assert client("MSET", "key", "new", "other", "v") == "OK"
    wait_until(lambda: persistence(client)["rdb_saves"] == 1, "the save")
    server.kill()
    assert value_after_restart(server) == b"new"


def test_a_failed_save_point_is_retried_after_a_delay(start_server, tmp_path):
    server, client = with_a_key(partial(start_on_a_still_clock, start_server), "--hz", 100,
                                env=preload_env("clock_shim.c", tmp_path))
    block_saves(server)
    assert client("CONFIG", "SET", "save", "1 1") == "OK"
    pass_time(server, client, 2)
    assert wait_for_the_child(client)["rdb_last_bgsave_status"] == "err"
    unblock_saves(server)
    pass_time(server, client, 4)
    assert client.info("stats")["total_forks"] == 1
    pass_time(server, client, 1)
    assert wait_for_the_child(client)["rdb_last_bgsave_status"] == "ok"
    assert client.info("stats")["total_forks"] == 2


@pytest.mark.parametrize("flags, survivor", [(RARELY, None), ((), b"old")])
def test_flushall_ends_the_child_and_what_save_points_maintain(start_server, flags, survivor):
    server, client = with_a_key(start_server, *flags)
    assert client("SAVE") == "OK"
    hold_a_child(server, client)
    assert client("FLUSHALL") == "OK"
    assert wait_for_the_child(client)["rdb_last_bgsave_status"] == "ok"
    assert files(server) == (["dump.rdb"] if survivor else [])
    server.kill()
    assert value_after_restart(server) == survivor


@pytest.mark.parametrize("flags, words, survivor", [
    (RARELY, [], b"old"),
    (RARELY, ["NOW", "FORCE"], b"old"),
    (RARELY, ["nosave"], None),
    ((), [], None),
    ((), ["SAVE"], b"old"),
])
def test_shutdown_saves_as_asked_and_runs_nothing_more(start_server, flags, words, survivor):
    server, client = with_a_key(start_server, *flags)
    hold_a_child(server, client)
    with pytest.raises(ConnectionError):
        client.pipeline([("SHUTDOWN", *words), ("SET", "key", "late")])
    assert server.wait() == 0
    assert files(server) == (["dump.rdb"] if survivor else [])
    assert value_after_restart(server) == survivor


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
@pytest.mark.parametrize("flags, survivor", [(RARELY, b"old"), ((), None)])
def test_a_signal_saves_if_save_points_are_set(start_server, number, flags, survivor):
    server, _ = with_a_key(start_server, *flags)
    server.stop(number)
    assert value_after_restart(server) == survivor


def test_a_failed_final_save_refuses_the_shutdown_unless_forced(start_server):
    server, client = with_a_key(start_server, *RARELY)
    block_saves(server)
    assert client("SHUTDOWN") == Error("ERR Errors trying to SHUTDOWN. Check logs.")
    server.process.terminate()
    wait_until(lambda: server.log.count("Not exiting") == 2, "the second refusal")
    assert "cannot replace dump.rdb: Is a directory" in server.log
    assert client("GET", "key") == b"old"
    client.send("SHUTDOWN", "FORCE")
    assert server.wait() == 0


def test_shutdown_refuses_bad_words(client):
    assert client("SHUTDOWN", "ABORT") == Error("ERR No shutdown in progress.")
    for words in (["SAVE", "NOSAVE"], ["ABORT", "NOW"], ["SOON"]):
        assert client("SHUTDOWN", *words) == Error("ERR syntax error")


def test_a_save_ends_although_the_launcher_blocks_signals(start_server):
    client = start_server(prefix=("env", "--block-signal=CHLD,TERM")).connect()
    assert client("BGSAVE") == "Background saving started"
    wait_until(lambda: client.info("persistence")["rdb_saves"] == 1, "the save to end")
