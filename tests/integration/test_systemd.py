"""What the server tells systemd, heard on a mock of its socket, and the unit."""

import os
import re
import select
import shutil
import signal
import socket
import subprocess
import threading

import pytest

from support import KVSERVER, ROOT, package_path, wait_until

UNIT = ROOT / "conf" / "kvserver.service"
EXTEND = "EXTEND_TIMEOUT_USEC=300000000"
READY_STATUS = "STATUS=Ready to accept connections"
BEAT = "WATCHDOG=1"


class Manager:
    """Stands in for systemd. A thread empties the socket, since a full one blocks the sender."""

    def __init__(self, path):
        self.path = str(path)
        self.socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_PASSCRED, 1)
        self.socket.bind(self.path)
        self.senders = set()
        self._lines = []
        self._lock = threading.Lock()
        self._closing = False
        self._thread = threading.Thread(target=self._listen)
        self._thread.start()

    def _listen(self):
        while not self._closing:
            select.select([self.socket], [], [], 0.02)
            self.heard()

    def heard(self):
        """Every line that has been sent so far."""
        with self._lock:
            while select.select([self.socket], [], [], 0)[0]:
                message, [(_, _, credentials)], _, _ = self.socket.recvmsg(4096, 64)
                self.senders.add(memoryview(credentials).cast("i")[0])
                self._lines += message.decode().splitlines()
            return list(self._lines)

    def wait_for(self, line, times=1):
        """Waits for that many more of the line."""
        wanted = self.heard().count(line) + times
        wait_until(lambda: self.heard().count(line) >= wanted, line)

    def env(self, watchdog_us=4000):
        return {"NOTIFY_SOCKET": self.path, "WATCHDOG_USEC": str(watchdog_us)}

    def close(self):
        self._closing = True
        self._thread.join()
        self.socket.close()


@pytest.fixture
def manager(tmp_path_factory):
    mock = Manager(tmp_path_factory.mktemp("n") / "socket")
    yield mock
    mock.close()


@pytest.fixture
def supervised(manager, start_server):
    def start(*flags, **options):
        return start_server("--supervised", "systemd", *flags, env=manager.env(), **options)

    return start


def fill(client):
    """Enough to keep a save busy for many beats."""
    client.pipeline(("SETRANGE", number, 4 << 20, "x") for number in range(16))


@pytest.mark.parametrize("mode", ["systemd", "auto"])
def test_a_life_without_a_watchdog(manager, start_server, mode):
    server = start_server("--supervised", mode, "--daemonize", "yes",
                          env={"NOTIFY_SOCKET": manager.path})
    assert server.connect().info("server")["process_id"] == server.pid
    server.stop()
    assert [line for line in manager.heard() if line != EXTEND] == [
        "STATUS=Starting", "READY=1", READY_STATUS, "STATUS=Saving the data before exiting",
        "STOPPING=1", "STATUS=Stopping"]


@pytest.mark.parametrize("mode", ["no", "upstart"])
def test_other_modes_say_nothing(manager, start_server, mode):
    server = start_server("--supervised", mode, env=manager.env())
    server.stop()
    assert manager.heard() == []
    assert ("'supervised upstart' is ignored" in server.log) == (mode == "upstart")


@pytest.mark.parametrize("mode, warns", [("systemd", True), ("auto", False)])
def test_without_a_socket_it_serves(start_server, mode, warns):
    server = start_server("--supervised", mode, env={"NOTIFY_SOCKET": ""})
    assert ("NOTIFY_SOCKET is not set" in server.log) == warns


def test_a_dead_socket_is_reported_once(start_server, tmp_path):
    server = start_server("--supervised", "auto", env={"NOTIFY_SOCKET": str(tmp_path / "gone")})
    server.stop()
    assert server.log.count("Cannot notify systemd") == 1


@pytest.mark.parametrize("appendonly", ["no", "yes"])
def test_ready_waits_for_the_load(manager, start_server, appendonly):
    server = start_server("--appendonly", appendonly, env=manager.env())
    assert server.connect().pipeline([("SET", "key", 1), ("SAVE",)]) == ["OK", "OK"]
    server.stop()
    server.flags += ("--supervised", "systemd", "--key-load-delay", 10**9)
    server.spawn()
    manager.wait_for(BEAT, 3)
    manager.wait_for(EXTEND, 3)
    assert any(line.startswith("STATUS=Loading the data: ") for line in manager.heard())
    assert "READY=1" not in manager.heard()

    client = server.connect()
    assert client("CONFIG", "SET", "key-load-delay", 0) == "OK"
    wait_until(lambda: "READY=1" in manager.heard())
    assert client("GET", "key") == b"1"
    manager.wait_for(BEAT, 3)
    assert EXTEND not in manager.heard()[manager.heard().index("READY=1"):]


def test_a_failed_load_is_never_ready(manager, supervised):
    server = supervised(start=False)
    (server.dir / "dump.rdb").write_text("not a snapshot")
    assert "cannot load" in server.start_failing()
    assert manager.heard()[0] == "STATUS=Starting"
    assert "READY=1" not in manager.heard()


def test_a_final_save_feeds_the_watchdog_and_extends_the_timeout(manager, supervised):
    server = supervised("--save", "3600 1", "--rdbcompression", "no")
    fill(server.connect())
    server.stop()
    lines = manager.heard()
    saving = lines[lines.index("STATUS=Saving the data before exiting"):lines.index("STOPPING=1")]
    assert saving.count(BEAT) >= 2
    assert saving.count(EXTEND) >= 3


def test_a_name_that_a_client_chose_stays_out_of_the_status(manager, supervised):
    server = supervised("--enable-protected-configs", "yes")
    client, name = server.connect(), "forged\nERRNO=5"
    (server.dir / name).mkdir()
    assert client("CONFIG", "SET", "dbfilename", name) == "OK"
    assert client("SHUTDOWN", "SAVE").startswith("ERR Errors trying to SHUTDOWN")
    assert set(manager.heard()) - {BEAT, EXTEND} == {
        "STATUS=Starting", "READY=1", READY_STATUS, "STATUS=Saving the data before exiting"}


def test_a_refused_shutdown_is_not_stopping(manager, supervised):
    server = supervised()
    (server.dir / "dump.rdb").mkdir()
    assert server.connect()("SHUTDOWN", "SAVE").startswith("ERR Errors trying to SHUTDOWN")
    assert "STOPPING=1" not in manager.heard()
    assert [line for line in manager.heard() if line.startswith("STATUS")][-2:] == [
        "STATUS=Saving the data before exiting", READY_STATUS]


def test_a_child_never_notifies(manager, supervised):
    server = supervised("--rdb-key-save-delay", 2000)
    client = server.connect()
    fill(client)
    client("BGSAVE")
    wait_until(lambda: "Background saving terminated with success" in server.log)
    manager.heard()
    assert manager.senders == {server.pid}


def test_the_watchdog_is_fed_without_free_descriptors(manager, supervised):
    server = supervised()
    taken = {int(name) for name in os.listdir(f"/proc/{server.pid}/fd")}
    limit = max(taken) + 4
    subprocess.run(["prlimit", f"--pid={server.pid}", f"--nofile={limit}:"], check=True)
    for _ in range(8):
        server.connect()
    wait_until(lambda: len(os.listdir(f"/proc/{server.pid}/fd")) >= limit)
    manager.wait_for(BEAT, 5)
    server.close_clients()
    assert "Cannot notify" not in server.log


def analyze(*args):
    if not shutil.which("systemd-analyze"):
        pytest.skip("systemd is not installed")
    return subprocess.run(["systemd-analyze", *args], stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT, text=True, check=True).stdout


def test_the_installed_unit_verifies(tmp_path):
    subprocess.run([ROOT / "scripts/install-files", KVSERVER, tmp_path, tmp_path / "etc"],
                   check=True)
    report = analyze("verify", "--man=no", tmp_path / "lib/systemd/system/kvserver.service")
    assert "kvserver" not in report


def exposure(unit):
    report = analyze("security", "--offline=true", unit)
    return float(re.search(r"Overall exposure level for \S+: ([\d.]+)", report)[1])


def test_the_unit_is_as_tight_as_debians_redis_unit():
    assert exposure(UNIT) <= exposure(
        package_path("redis-server", "lib/systemd/system/redis-server.service"))


def allowed_calls():
    sets = {}
    for block in analyze("syscall-filter").split("\n\n"):
        name, *members = re.sub("#.*", "", block).split() or [""]
        sets[name] = members

    def expand(name):
        return set().union(*map(expand, sets[name])) if name[0] == "@" else {name}

    allowed = set()
    for denies, names in re.findall(r"^SystemCallFilter=(~?)(.*)", UNIT.read_text(), re.M):
        calls = set().union(*map(expand, names.split()))
        allowed = allowed - calls if denies else allowed | calls
    return allowed


def test_the_unit_allows_every_call_that_the_server_makes(manager, start_server, tmp_path):
    trace = tmp_path / "trace"
    server = start_server(
        "--supervised", "systemd", "--appendonly", "yes", "--save", "3600 1", "--pidfile", "pid",
        "--logfile", "log", "--unixsocket", "socket", "--maxclients", 5000,
        prefix=["prlimit", "--nofile=1024:", "strace", "-Dfqq", "-o", trace],
        env={**manager.env(10**6), "ASAN_OPTIONS": "detect_leaks=0"})
    client = server.connect()
    client.pipeline([("SADD", "set", *range(2000)), ("UNLINK", "set"), ("SET", "key", 1, "PX", 1),
                     ("BLPOP", "list", 0.001), ("INFO", "everything"), ("SAVE",),
                     ("CONFIG", "SET", "appendfsync", "always"), ("FLUSHALL", "ASYNC")])
    (server.dir / "log").unlink()
    for command, field in ("BGSAVE", "rdb_bgsave"), ("BGREWRITEAOF", "aof_rewrite"):
        assert "started" in client(command)
        wait_until(lambda: not client.info("persistence")[f"{field}_in_progress"])
    client.pipeline([("CONFIG", "SET", "rdb-key-save-delay", 10**8), ("SET", "a", 1), ("BGSAVE",)])
    server.process.send_signal(signal.SIGHUP)
    server.stop()
    wait_until(lambda: re.search(rf"^{server.pid} +exit_group", trace.read_text(), re.M))

    calls = set(re.findall(r"^\d+ +(\w+)\(", trace.read_text(), re.M))
    assert {"fdatasync", "kill", "wait4", "sendmsg", "sched_setscheduler"} <= calls
    assert "mount" not in allowed_calls()
    assert calls - allowed_calls() == set()
    families = set(re.findall(r"socket(?:pair)?\((\w+)", trace.read_text()))
    assert families <= set(re.search("RestrictAddressFamilies=(.*)", UNIT.read_text())[1].split())
