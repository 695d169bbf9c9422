"""daemonize, pidfile, logfile and loglevel."""

import os
import signal
import subprocess
from pathlib import Path

import pytest

from support import package_path, wait_until


def save_in_background(client):
    assert client("BGSAVE") == "Background saving started"
    wait_until(lambda: not client.info("persistence")["rdb_bgsave_in_progress"])


def thread_names(pid):
    return sorted(path.read_text() for path in Path(f"/proc/{pid}/task").glob("*/comm"))


@pytest.fixture
def daemon(start_server):
    """A server that is not started yet, and is killed if the test leaves it."""
    server = start_server("--daemonize", "yes", "--pidfile", "pid", start=False)
    yield server
    if (server.dir / "pid").exists():
        os.kill(int((server.dir / "pid").read_text()), signal.SIGKILL)


@pytest.mark.parametrize("logfile", ["", "log"])
def test_a_daemon_serves_once_its_starter_has_exited(daemon, start_server, logfile):
    daemon.flags += ("--logfile", logfile)
    daemon.spawn()
    assert daemon.wait() == 0
    client = daemon.connect()
    pid = client.info("server")["process_id"]
    assert (daemon.dir / "pid").read_text() == f"{pid}\n"
    assert os.getsid(pid) == pid != daemon.pid
    assert [os.readlink(f"/proc/{pid}/fd/{fd}") for fd in range(3)] == [
        "/dev/null", str(daemon.dir / "log") if logfile else "/dev/null", "/dev/null"]
    plain = start_server()
    wait_until(lambda: thread_names(pid) == thread_names(plain.pid), "the allocator's thread")
    save_in_background(client)
    assert (daemon.dir / "dump.rdb").exists()
    os.kill(pid, signal.SIGTERM)
    wait_until(lambda: not (daemon.dir / "pid").exists())


def test_a_daemons_fault_reaches_the_terminal_and_the_log(daemon):
    daemon.flags += ("--logfile", "log")
    (daemon.dir / "dump.rdb").write_text("not a snapshot")
    assert "kvserver: cannot load dump.rdb" in daemon.start_failing()
    assert "# cannot load dump.rdb" in (daemon.dir / "log").read_text()
    assert not (daemon.dir / "pid").exists()


def test_a_daemon_that_is_stopped_while_loading_has_failed_to_start(daemon, server, client):
    client.pipeline([("SET", "key", 1), ("SAVE",)])
    (server.dir / "dump.rdb").rename(daemon.dir / "dump.rdb")
    daemon.flags += ("--key-load-delay", 10**9)
    daemon.spawn()
    wait_until(lambda: "Loading:" in daemon.log)
    os.kill(int((daemon.dir / "pid").read_text()), signal.SIGTERM)
    assert daemon.wait() == 1
    assert "stopped before it was ready" in daemon.log
    assert not (daemon.dir / "pid").exists()


def test_a_pid_file_belongs_to_the_running_server(start_server, tmp_path):
    path = tmp_path / "pid"
    path.write_text("left by a crash, and longer than a pid")
    first = start_server("--pidfile", path)
    second = start_server("--pidfile", path)
    second.stop()
    assert "another running server has it" in second.log
    assert path.read_text() == f"{first.pid}\n"
    first.stop()
    assert not path.exists()


@pytest.mark.parametrize("name", ["missing/pid", "link", "fifo"])
def test_an_unusable_pid_file_is_a_warning(start_server, tmp_path, name):
    (tmp_path / "other").write_text("kept")
    (tmp_path / "link").symlink_to("other")
    os.mkfifo(tmp_path / "fifo")
    server = start_server("--pidfile", tmp_path / name)
    server.stop()
    assert "Cannot write pidfile" in server.log
    assert sorted(os.listdir(tmp_path)) == ["fifo", "link", "other"]
    assert (tmp_path / "other").read_text() == "kept"


@pytest.mark.parametrize("path, fault", [
    ("missing/log", "No such file or directory"), (".", "Is a directory"),
    ("x" * 5000, "is longer than 4095 bytes")], ids=["missing", "folder", "long"])
def test_an_unusable_log_file_stops_the_start(start_server, path, fault):
    output = start_server("--logfile", path, start=False).start_failing()
    assert "logfile" in output and fault in output


@pytest.mark.parametrize("method", ["create", "nocreate", "copytruncate"])
def test_the_log_survives_logrotate(start_server, tmp_path, method):
    log, rules = tmp_path / "log", tmp_path / "rules"
    rules.write_text(f'"{log}" {{\nrotate 1\n{method}\n}}\n')
    rules.chmod(0o644)
    server = start_server("--logfile", log)
    subprocess.run([package_path("logrotate", "usr/sbin/logrotate"), "--force",
                    "--state", tmp_path / "state", rules], check=True)
    server.process.send_signal(signal.SIGHUP)
    save_in_background(server.connect())
    old, new = (tmp_path / "log.1").read_text(), log.read_text()
    assert "Ready to accept" in old and "saving" not in old
    assert "Ready to accept" not in new and "\0" not in new
    assert any(":C " in line and "DB saved on disk" in line for line in new.splitlines())
    assert server.log == ""


def test_relative_paths_stay_in_the_first_dir(start_server, tmp_path):
    first, second = tmp_path / "first", tmp_path / "second"
    first.mkdir()
    second.mkdir()
    server = start_server("--logfile", "log", "--pidfile", "pid", "--dir", first,
                          "--enable-protected-configs", "yes")
    client = server.connect()
    assert client("CONFIG", "SET", "dir", second) == "OK"
    assert "immutable" in client("CONFIG", "SET", "logfile", "other")
    (first / "log").unlink()
    server.stop()
    assert (os.listdir(first), os.listdir(second)) == (["log"], [])
    assert "has stopped" in (first / "log").read_text()


def test_loglevel_takes_effect_at_once(start_server):
    server = start_server("--loglevel", "warning", "--logfile", "log")
    client = server.connect()
    client.pipeline([("SAVE",), ("CONFIG", "SET", "loglevel", "notice"), ("SAVE",)])
    assert (server.dir / "log").read_text().count("DB saved on disk") == 1


def test_closed_standard_streams_never_become_data_files(start_server):
    server = start_server("--appendonly", "yes", prefix=["sh", "-c", 'exec "$@" <&- >&- 2>&-', "-"])
    assert {os.readlink(f"/proc/{server.pid}/fd/{fd}") for fd in range(3)} == {"/dev/null"}
