"""Two servers in one folder, and what a crashed one leaves there."""

import os
import signal

import pytest

from support import Error
from support.saving import RARELY, hold_a_child, persistence, wait_for_the_child, with_a_key

MOVABLE = ("--enable-protected-configs", "yes")
LOG = "appendonlydir.appendonly.aof"


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def in_use(owner, name="dump.rdb"):
    return f"{name} in {owner.dir} is in use by another server (pid {owner.pid})"


def beside(start_server, first, *flags, **options):
    return start_server("--dir", first.dir, *flags, **options)


def test_the_second_server_names_the_first_and_exits(start_server):
    first, client = with_a_key(start_server, *RARELY)
    second = beside(start_server, first, *RARELY, start=False)
    assert in_use(first) in second.start_failing()
    assert client("SAVE") == "OK"
    assert client("BGSAVE") == "Background saving started"
    wait_for_the_child(client)
    assert in_use(first) in second.start_failing()


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_the_lock_ends_with_the_server(start_server, number):
    first = start_server(*RARELY)
    first.process.send_signal(number)
    first.wait()
    assert names(first.dir) == ["dump.rdb.lock" if number == signal.SIGKILL else "dump.rdb"]
    second = beside(start_server, first, *RARELY)
    assert f"(pid {second.pid})" in first.start_failing()


def test_the_child_does_not_hold_the_lock(start_server):
    server, client = with_a_key(start_server, *RARELY)
    child = hold_a_child(server, client)
    assert sorted(os.listdir(f"/proc/{child}/fd")) == ["0", "1", "2", "3"]
    assert os.readlink(f"/proc/{child}/fd/3").endswith(f"temp-{child}.rdb")


def test_different_names_share_a_folder(start_server):
    first = start_server(*RARELY, "--appendonly", "yes")
    second = beside(start_server, first, *RARELY, "--dbfilename", "other.rdb",
                    "--appendonly", "yes", "--appenddirname", "other")
    assert first.connect()("SAVE") == second.connect()("SAVE") == "OK"


def test_the_log_has_a_lock_of_its_own(start_server):
    first = start_server("--appendonly", "yes")
    second = beside(start_server, first, "--appendonly", "yes", start=False)
    assert in_use(first, LOG) in second.start_failing()
    client = beside(start_server, first).connect()
    assert in_use(first, LOG) in client("CONFIG", "SET", "appendonly", "yes")
    assert in_use(first, LOG) in client("BGREWRITEAOF")


def test_servers_without_save_points_run_together_until_they_save(start_server):
    first, client = with_a_key(start_server)
    other = beside(start_server, first).connect()
    assert names(first.dir) == []
    assert client("SAVE") == "OK"
    dump = (first.dir / "dump.rdb").read_bytes()

    assert other("SAVE") == other("BGSAVE") == Error(f"ERR {in_use(first)}")
    assert other("CONFIG", "SET", "save", "1 1").endswith(in_use(first))
    assert other("CONFIG", "GET", "save") == [b"save", b""]
    assert other("SHUTDOWN", "SAVE") == Error("ERR Errors trying to SHUTDOWN. Check logs.")
    assert other("FLUSHALL") == "OK"
    assert (first.dir / "dump.rdb").read_bytes() == dump

    first.stop()
    assert other("SAVE") == "OK"
    assert persistence(other)["rdb_last_bgsave_status"] == "ok"


def test_config_set_moves_the_lock_or_fails(start_server):
    owner, server = start_server(*RARELY), start_server(*RARELY, *MOVABLE)
    client = server.connect()
    assert client("CONFIG", "SET", "dir", owner.dir).endswith(in_use(owner))
    assert client("SAVE") == "OK"
    assert names(server.dir) == ["dump.rdb", "dump.rdb.lock"]

    assert client("CONFIG", "SET", "dbfilename", "other.rdb", "dir", owner.dir) == "OK"
    assert names(server.dir) == ["dump.rdb"]
    assert client("CONFIG", "SET", "dbfilename", "dump.rdb").endswith(in_use(owner))
    assert names(owner.dir) == ["dump.rdb.lock", "other.rdb.lock"]


def test_a_running_save_keeps_its_name_locked(start_server):
    server, client = with_a_key(start_server, *RARELY, *MOVABLE)
    child = hold_a_child(server, client)
    for name in ("other.rdb", "dump.rdb", "other.rdb"):
        assert client("CONFIG", "SET", "dbfilename", name) == "OK"
    second = beside(start_server, server, *RARELY, start=False)
    assert in_use(server) in second.start_failing()
    os.kill(child, signal.SIGKILL)
    wait_for_the_child(client)
    second.start()


def test_a_read_only_folder_still_serves(start_server):
    server, client = with_a_key(start_server)
    assert client("SAVE") == "OK"
    server.stop()
    server.dir.chmod(0o555)
    as_anyone = ("setpriv", "--bounding-set", "-dac_override") if os.geteuid() == 0 else ()
    reader = beside(start_server, server, *RARELY, prefix=as_anyone)
    client = reader.connect()
    assert client("GET", "key") == b"old"
    assert "Cannot lock dump.rdb" in reader.log
    assert client("SAVE").endswith("Permission denied")
    server.dir.chmod(0o755)
    assert client("SAVE") == "OK"
    assert names(server.dir) == ["dump.rdb", "dump.rdb.lock"]


def test_only_the_temporary_files_of_dead_processes_are_removed(start_server):
    server = start_server(*RARELY)
    server.stop()
    dead = server.pid
    kept = [f"temp-{os.getpid()}.rdb", f"temp-{dead}.rdb.old", f"temp-0{dead}.rdb", "temp-x.rdb"]
    stale = server.dir / f"temp-{dead}.rdb"
    for name in (*kept, stale.name):
        (server.dir / name).touch()

    server.restart("--save", "")
    assert stale.exists()
    neighbour = beside(start_server, server, "--dbfilename", "other.rdb")
    assert neighbour.connect()("SAVE") == "OK"
    server.restart(*RARELY)
    assert stale.exists()
    neighbour.stop()
    server.restart(*RARELY, "--appendonly", "yes")
    assert [name for name in names(server.dir) if name.startswith("temp-")] == sorted(kept)
