"""One server under measurement, and the load that is put on it."""

import contextlib
import json
import os
import shlex
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Word = str | float
Reply = str | int | None

KEY, VALUE = "key:############", "v%%%%%%%%%%%%%%%"  # 16 bytes each; wire.h explains the signs
MEMBER = "m###############"
BULK = ("-c", 8, "-p", 64)
PATIENCE_SECONDS = 120


class Refused(Exception):
    """The server answered with an error or a wrong result, or a tool failed."""


@dataclass(frozen=True)
class Setup:
    """What all the cases of a run share."""

    tools: Path
    scale: float
    time_scale: float

    def sized(self, count: int) -> int:
        return max(1, int(count * self.scale))

    def timed(self, seconds: float) -> float:
        return seconds * self.time_scale

    def doubling_below(self, count: int) -> int:
        """The last number of keys, up to the scaled count, at which a table is full."""
        return 1 << (self.sized(count).bit_length() - 1)


def output_of(process: "subprocess.Popen[str]") -> str:
    out, err = process.communicate()
    if process.returncode:
        raise Refused(" ".join(err.split())[:200] or f"exit status {process.returncode}")
    return out


def result_of(process: "subprocess.Popen[str]") -> Any:
    return json.loads(output_of(process))


def wait_until(what: str, condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            raise Refused(f"gave up waiting for {what}")
        time.sleep(0.05)


class Server:
    """A process on a free loopback port. If pinned, it and its load each have a core."""

    def __init__(self, command: str, folder: str, pinned: bool, setup: Setup) -> None:
        self.command, self.folder, self.pinned, self.setup = command, folder, pinned, setup
        self.start()

    def start(self) -> None:
        # While this socket holds the port, the kernel hands it to nobody else.
        with socket.socket() as holder:
            holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            holder.bind(("127.0.0.1", 0))
            self.port: int = holder.getsockname()[1]
            self._launch()

    def _launch(self) -> None:
        words = [word.replace("{port}", str(self.port)).replace("{dir}", self.folder)
                 for word in shlex.split(self.command)]
        self.process = subprocess.Popen(self._pin(0) + words, stdout=subprocess.DEVNULL,
                                        process_group=0)
        try:
            self._await_first_reply()
        except BaseException:
            self.kill()
            raise
        self.resident_at_start = self.resident()

    def _await_first_reply(self) -> None:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while self.process.poll() is None and time.monotonic() < deadline:
            with contextlib.suppress(OSError, Refused):
                self.call("GET", "ready")
                return
            time.sleep(0.005)
        raise Refused("did not start")

    def kill(self) -> None:
        """Ends the server, and any child that it has forked."""
        if self.process.returncode is None:
            os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()

    def restart(self) -> None:
        self.kill()
        self.start()

    def _pin(self, core: int) -> list[str]:
        cores = sorted(os.sched_getaffinity(0))
        return ["taskset", "-c", str(cores[-core])] if self.pinned else []

    # ---- Commands ----

    def connect(self) -> socket.socket:
        return socket.create_connection(("127.0.0.1", self.port), PATIENCE_SECONDS)

    def call(self, *words: Word) -> Reply:
        """Sends one command whose reply is a status, an integer or a bulk string."""
        request = f"*{len(words)}\r\n" + "".join(f"${len(str(w))}\r\n{w}\r\n" for w in words)
        with self.connect() as link, link.makefile("rb") as replies:
            link.sendall(request.encode())
            line = replies.readline().decode().strip()
            if not line or line[0] == "-":
                raise Refused(f"{words[0]}: {line or 'connection closed'}")
            if line[0] == "$":
                return None if line == "$-1" else replies.read(int(line[1:])).decode()
            return int(line[1:]) if line[0] == ":" else line[1:]

    def expect(self, wanted: Reply, *words: Word) -> None:
        if (got := self.call(*words)) != wanted:
            raise Refused(f"{words[0]} gave {got}, not {wanted}")

    def configure(self, option: str, value: Word) -> None:
        self.call("CONFIG", "SET", option, value)

    def info(self, section: str, field: str, part: str = "") -> float:
        """A number from INFO. `part` picks one from a field of the form a=1,b=2."""
        for line in str(self.call("INFO", section)).splitlines():
            name, _, value = line.partition(":")
            if name == field:
                parts = dict(pair.split("=") for pair in value.split(",")) if part else {"": value}
                return float(parts[part])
        raise Refused(f"INFO {section} has no {field}")

    def await_rehash(self) -> None:
        wait_until("the rehash", lambda: self.info("dict", "dict_db0", "rehashidx") < 0)

    # ---- Memory ----

    def resident(self) -> int:
        pages = Path(f"/proc/{self.process.pid}/statm").read_text().split()[1]
        return int(pages) * os.sysconf("SC_PAGE_SIZE")

    def bytes_each(self, count: int) -> float:
        """Resident memory for each item, once a running rehash has had time to end."""
        time.sleep(self.setup.timed(1.5))
        return (self.resident() - self.resident_at_start) / count

    # ---- Load ----

    def spawn(self, *words: Word) -> "subprocess.Popen[str]":
        """Starts a program on the load's core."""
        return subprocess.Popen(self._pin(1) + [str(word) for word in words], text=True,
                                stdout=subprocess.PIPE, stderr=subprocess.PIPE)

    def tool(self, name: str, *arguments: Word) -> tuple[Word, ...]:
        return (str(self.setup.tools / name), self.port, *arguments)

    def load(self, *arguments: Word) -> Any:
        return result_of(self.spawn(*self.tool("load", *arguments)))

    def rate(self, *arguments: Word) -> float:
        """Thousands of commands a second. Every read must find its item."""
        result = self.load(*arguments)
        if result["nils"]:
            raise Refused(f"{result['nils']} stored items were not found")
        return float(result["ops"] / result["seconds"] / 1e3)

    def fill(self, end: int, first: int = 0) -> float:
        """Sets the keys from `first` up to `end`, and returns the rate."""
        return self.rate(*BULK, "-f", first, "-n", end - first, "SET", KEY, VALUE)

    def lasting(self, seconds: float, keys: int) -> tuple[Word, ...]:
        """The load's flags for a timed run over random keys."""
        return ("-t", self.setup.timed(seconds), "-r", keys)

    def spawn_prober(self, seconds: float) -> "subprocess.Popen[str]":
        return self.spawn(*self.tool("load", "-t", self.setup.timed(seconds), "-w", 200,
                                     "GET", "probe"))

    def worst_pause(self, seconds: float, *command: Word) -> Any:
        """The longest waits, in ms, of a second client while `command` takes effect."""
        prober = self.spawn_prober(seconds)
        time.sleep(self.setup.timed(0.1))
        self.call(*command)
        return result_of(prober)["worst_ms"]


@contextlib.contextmanager
def running(command: str, pinned: bool, setup: Setup) -> Iterator[Server]:
    # Beside the tools, because /tmp may be in memory, where a sync costs nothing.
    with tempfile.TemporaryDirectory(prefix="data-", dir=setup.tools) as folder:
        server = Server(command, folder, pinned, setup)
        try:
            yield server
        finally:
            server.kill()
