"""One server process, on a loopback port and in a folder of its own."""

import os
import re
import signal
import socket
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

import redis

from .resp import Client
from .saving import process_state
from .waiting import PATIENCE_SECONDS, wait_until

SANITIZER_REPORT = re.compile(r"ERROR: \w+Sanitizer|: runtime error: ")


def reserve_port():
    """A bound socket that does not listen.

    While it is open the kernel hands its port to nobody else, yet a server that sets
    SO_REUSEADDR can listen there. So parallel test runs never race for a port.
    """
    holder = socket.socket()
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind(("127.0.0.1", 0))
    return holder


def group_has_ended(group):
    """An orphan that nobody has reaped yet counts as ended: it holds no socket and no lock."""
    try:
        os.killpg(group, 0)
    except ProcessLookupError:
        return True
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(FileNotFoundError, ProcessLookupError):
            state, _, its_group = (process / "stat").read_bytes().rpartition(b")")[2].split()[:3]
            if int(its_group) == group and state != b"Z":
                return False
    return True


class Server:
    """Runs `binary [config file] --port PORT flags...` with `dir` as its working folder.

    `config` is the text of a config file. Without one, save points are off unless a flag sets
    them. `env` adds variables, and `prefix` is a command to run it under, such as prlimit.
    """

    def __init__(self, binary, folder, flags=(), config=None, env=None, prefix=()):
        self.dir = folder / "data"
        self.dir.mkdir()
        self.log_path = folder / "output.log"
        self.config_path = None
        if config is not None:
            self.config_path = folder / "server.conf"
            self.config_path.write_text(config)
        self.flags = flags
        self.process = None
        # A test run that is killed takes its servers with it.
        self._launcher = ["setpriv", "--pdeathsig", "KILL", *prefix, binary]
        self._env = {**os.environ, **(env or {})}
        self._port_holder = reserve_port()
        self.port = self._port_holder.getsockname()[1]
        self.address = ("127.0.0.1", self.port)
        self._clients = []
        self._exit_was_seen = False

    @property
    def pid(self):
        return self.process.pid

    @property
    def log(self):
        """All that it has printed, restarts included."""
        return self.log_path.read_text(errors="replace")

    def is_running(self):
        return self.process is not None and self.process.poll() is None

    def spawn(self):
        """Starts the process without waiting for it to serve."""
        command = [*self._launcher]
        if self.config_path:
            command.append(self.config_path)
        elif "--save" not in self.flags:
            command += ["--save", ""]
        command += ["--port", self.port, *self.flags]
        with self.log_path.open("ab") as log:
            self.process = subprocess.Popen(
                [str(word) for word in command], cwd=self.dir, env=self._env,
                stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True)
        self._exit_was_seen = False

    def start(self):
        self.spawn()
        wait_until(self._is_serving, "the server to start")

    def start_failing(self):
        """Starts a server that must refuse to run, and returns what it printed."""
        earlier = len(self.log) if self.log_path.exists() else 0
        self.spawn()
        assert self.wait() > 0, self.log
        return self.log[earlier:]

    def _is_serving(self):
        assert self.is_running(), f"the server ended with {self.wait()}:\n{self.log}"
        try:
            with Client(self.address) as probe:
                return not probe("PING").startswith("LOADING")
        except (ConnectionError, FileNotFoundError):
            return False

    def connect(self, protocol=2):
        """A new raw client, which is closed with the server."""
        client = Client(self.address)
        self._clients.append(client)
        if protocol != 2:
            assert client("HELLO", protocol)[b"proto"] == protocol
        return client

    def redis_py(self, **options):
        """A new redis-py client, which is closed with the server."""
        client = redis.Redis(*self.address, socket_timeout=PATIENCE_SECONDS, **options)
        self._clients.append(client)
        return client

    def cli(self, *args, stdin=b""):
        """Runs redis-cli against it and returns the output."""
        command = ["redis-cli", "-p", self.port, *args]
        return subprocess.run(
            [str(word) for word in command], input=stdin, stdout=subprocess.PIPE, check=True,
            timeout=PATIENCE_SECONDS).stdout.decode()

    @contextmanager
    def suspended(self):
        """What clients do meanwhile reaches the server in one turn."""
        self.process.send_signal(signal.SIGSTOP)
        try:
            wait_until(lambda: process_state(self.pid) == "T")
            yield
        finally:
            self.process.send_signal(signal.SIGCONT)

    def wait(self):
        """Waits for the process to end, and returns the exit status for the test to judge."""
        status = self.process.wait(PATIENCE_SECONDS)
        self._exit_was_seen = True
        return status

    def stop(self, signal_number=signal.SIGTERM):
        """Asks it to shut down, and checks that it ends well."""
        self.process.send_signal(signal_number)
        status = self.wait()
        assert status == 0, f"the server ended with {status}:\n{self.log}"

    def kill(self):
        """Ends it and its children at once, with no chance to save."""
        os.killpg(self.pid, signal.SIGKILL)
        self.wait()
        # A child that was forked just now has the port and the locks until it has had its turn.
        wait_until(lambda: group_has_ended(self.pid), "its children to die")

    def restart(self, *flags):
        """Stops it if it runs, and starts it on the same port and files. Flags replace the old."""
        if self.is_running():
            self.stop()
        self.flags = flags or self.flags
        self.start()

    def close_clients(self):
        while self._clients:
            self._clients.pop().close()

    def check_sanitizers(self):
        if self.process:
            assert not SANITIZER_REPORT.search(self.log), self.log

    def close(self):
        """Ends it for good. Fails on a crash, an unclean exit or a sanitizer report."""
        try:
            if self.process and not self._exit_was_seen:
                self.stop()
            self.check_sanitizers()
        finally:
            if self.is_running():
                self.kill()
            self.close_clients()
            self._port_holder.close()
