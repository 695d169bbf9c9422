"""Runs mixed load on a server for a long time, and fails if the server's footprint grows.

Eviction holds the memory of a loaded server at its limit, which would hide a leak. So the soak also
deletes every key, once after a warm-up and once at the end, and compares what is left.
"""

import argparse
import contextlib
import os
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import redis

from traffic import DATABASES, PATIENCE_SECONDS, Traffic

Sample = dict[str, float]

KIB, MIB = 1 << 10, 1 << 20
OPTIONS = {
    "maxmemory": "16mb", "maxmemory-policy": "allkeys-lru", "appendonly": "yes", "save": "30 1",
    "auto-aof-rewrite-min-size": "16mb", "notify-keyspace-events": "KEA",
    "latency-monitor-threshold": "1",
}
WARM_UP_SHARE = 0.15
SAMPLES_IN_A_WINDOW = 40
WINDOWS = 4

# The growth that is put down to chance.
SLACK_UNDER_LOAD = {"used bytes": MIB, "resident bytes": 4 * MIB, "descriptors": 2, "threads": 0,
                    "files": 2}
SLACK_WHEN_EMPTY = {"used bytes": 256 * KIB, "resident bytes": 4 * MIB, "descriptors": 0,
                    "threads": 0, "files": 0}

# A soak in which one of these counters of INFO stays at 0 has not done its job.
WORK = ("total_commands_processed", "total_connections_received", "expired_keys", "evicted_keys",
        "rdb_saves", "aof_rewrites")


class Soak:
    def __init__(self, pid: int, port: int, folder: Path, cores: float) -> None:
        self.proc, self.port, self.folder, self.cores = Path(f"/proc/{pid}"), port, folder, cores
        self.admin = redis.Redis("127.0.0.1", port, socket_timeout=PATIENCE_SECONDS)
        self.traffic = Traffic(port)

    def cpu_seconds(self) -> float:
        """Of the load, the server and the server's children."""
        ticks = (self.proc / "stat").read_text().rpartition(")")[2].split()[11:15]
        return time.process_time() + sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")

    def load(self, seconds: float) -> None:
        start, cpu_at_start = time.monotonic(), self.cpu_seconds()
        while (elapsed := time.monotonic() - start) < seconds:
            if self.cpu_seconds() - cpu_at_start > elapsed * self.cores:
                time.sleep(0.01)
            else:
                self.traffic.step()

    def sample(self) -> Sample:
        memory = self.admin.info("memory")
        return {"used bytes": memory["used_memory"], "resident bytes": memory["used_memory_rss"],
                "descriptors": len(os.listdir(self.proc / "fd")),
                "threads": len(os.listdir(self.proc / "task")),
                "files": sum(len(names) for _, _, names in os.walk(self.folder))}

    def window(self, seconds: float) -> Sample:
        """The medians over a stretch of load."""
        samples = []
        for _ in range(SAMPLES_IN_A_WINDOW):
            self.load(seconds / SAMPLES_IN_A_WINDOW)
            samples.append(self.sample())
        return {name: statistics.median(each[name] for each in samples) for name in samples[0]}

    def emptied(self) -> Sample:
        """Deletes key by key, since FLUSHALL would also drop what has piled up in a database."""
        for database in range(DATABASES):
            _, keys = self.traffic.worker.run(["SELECT", database], ["KEYS", "*"])
            self.traffic.worker.run(["DEL", "none", *keys], ["SELECT", 0])
        self.admin.slowlog_reset()
        samples = []
        for _ in range(50):  # while tables shrink, a child ends and buffers go back
            time.sleep(0.1)
            samples.append(self.sample())
        return {name: min(each[name] for each in samples) for name in samples[0]}

    def run(self, seconds: float) -> list[str]:
        """Returns the faults."""
        self.admin.save()  # so that the snapshot is among the files from the start
        self.load(seconds * WARM_UP_SHARE)
        empty_early = show("empty", self.emptied())
        each = seconds * (1 - WARM_UP_SHARE) / (WINDOWS + 1)
        self.load(each)  # fills it again
        windows = [show(f"window {n + 1}", self.window(each)) for n in range(WINDOWS)]
        empty_late = show("empty", self.emptied())
        info = self.admin.info()
        show("work", {name: info[name] for name in WORK})
        return [*growth("under load", windows[0], windows[-1], SLACK_UNDER_LOAD),
                *growth("when empty", empty_early, empty_late, SLACK_WHEN_EMPTY),
                *(f"{name} is 0: the soak was too short" for name in WORK if not info[name])]


def show(title: str, sample: Sample) -> Sample:
    figures = ", ".join(f"{name} {value:,.0f}" for name, value in sample.items())
    print(f"{title:9} {figures}", flush=True)
    return sample


def growth(when: str, early: Sample, late: Sample, slack: dict[str, int]) -> list[str]:
    return [f"{name} {when} grew from {early[name]:,.0f} to {late[name]:,.0f}"
            for name in slack if late[name] > early[name] + slack[name]]


@contextlib.contextmanager
def serving(binary: Path, folder: Path) -> Iterator[tuple[int, int]]:
    """Yields the process id and the port."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    flags = [word for name, value in OPTIONS.items() for word in (f"--{name}", value)]
    with subprocess.Popen([binary.absolute(), "--port", str(port), "--loglevel", "warning", *flags],
                          cwd=folder) as server:
        try:
            while server.poll() is None and not answers(port):
                time.sleep(0.05)
            yield server.pid, port
        finally:
            server.terminate()
    if server.returncode:
        sys.exit(f"The server ended with status {server.returncode}.")


def answers(port: int) -> bool:
    with contextlib.suppress(redis.ConnectionError), redis.Redis("127.0.0.1", port) as client:
        return bool(client.ping())
    return False


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kvserver", type=Path)
    parser.add_argument("--minutes", type=float, default=20)
    parser.add_argument("--cores", type=float, default=1, help="the most CPU to use, in all")
    arguments = parser.parse_args()
    if not (arguments.minutes > 0 and arguments.cores > 0):
        parser.error("--minutes and --cores must be above 0")
    with tempfile.TemporaryDirectory(prefix="kvserver-soak-") as folder:
        with serving(arguments.kvserver, Path(folder)) as (pid, port):
            faults = Soak(pid, port, Path(folder), arguments.cores).run(arguments.minutes * 60)
    if faults:
        sys.exit("\n".join(faults))
    print("Nothing grew.")


if __name__ == "__main__":
    main()
