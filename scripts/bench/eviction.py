#!/usr/bin/python3
"""Compares the eviction of servers at the same memory limit. docs/memory.md has the method.

usage: scripts/bench/eviction.py [--only CASE] SERVER_BINARY...
"""

import argparse
import itertools
import os
import random
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

MB = 1 << 20


def encode(words: Sequence[bytes]) -> bytes:
    return b"*%d\r\n" % len(words) + b"".join([b"$%d\r\n%b\r\n" % (len(w), w) for w in words])


class Cache:
    """A connection to a server that runs for one case."""

    def __init__(self, link: socket.socket, pid: int) -> None:
        self.link = link
        self.replies = link.makefile("rb")
        self.pid = pid

    def write(self, keys: Sequence[bytes], size: int) -> None:
        """Pipelines a SET for each key."""
        tail = b"\r\n$%d\r\n%b\r\n" % (size, b"v" * size)
        self.link.sendall(b"".join([b"*3\r\n$3\r\nSET\r\n$%d\r\n%b%b" % (len(key), key, tail)
                                    for key in keys]))
        if self.replies.read(5 * len(keys)) != b"+OK\r\n" * len(keys):
            raise SystemExit("the server has refused a write")

    def read(self, keys: Sequence[bytes]) -> list[bytes]:
        """Reads the keys with one MGET, and returns those that are missing."""
        self.link.sendall(encode([b"MGET", *keys]))
        self.replies.readline()
        missing = []
        for key in keys:
            if self.replies.readline() == b"$-1\r\n":
                missing.append(key)
            else:
                self.replies.readline()
        return missing

    def count(self, *words: bytes) -> int:
        self.link.sendall(encode(words))
        return int(self.replies.readline()[1:])

    def resident(self) -> int:
        pages = Path(f"/proc/{self.pid}/statm").read_text().split()[1]
        return int(pages) * os.sysconf("SC_PAGESIZE")


@contextmanager
def start(binary: str, policy: str, limit: int) -> Iterator[Cache]:
    with tempfile.TemporaryDirectory() as folder, socket.socket(socket.AF_UNIX) as link:
        path = f"{folder}/socket"
        flags = ["--port", "0", "--unixsocket", path, "--dir", folder, "--save", "",
                 "--maxmemory", str(limit), "--maxmemory-policy", policy]
        with subprocess.Popen([binary, *flags], stdout=subprocess.DEVNULL) as server:
            try:
                while link.connect_ex(path):
                    if server.poll() is not None:
                        raise SystemExit(f"{binary} did not start")
                    time.sleep(0.01)
                yield Cache(link, server.pid)
            finally:
                server.kill()


def names(numbers: Sequence[int], prefix: bytes = b"key") -> list[bytes]:
    return [b"%b:%012d" % (prefix, number) for number in numbers]


def hot_keys(binary: str) -> str:
    """Reads 1,000 keys after every 2,000 new ones. A hot key that is evicted stays lost."""
    hot = names(range(1000), b"hot")
    with start(binary, "allkeys-lru", 4 * MB) as cache:
        cache.write(hot, 100)
        for first in range(0, 600_000, 2000):
            cache.write(names(range(first, first + 2000)), 100)
            lost = cache.read(hot)
        return f"{1 - len(lost) / len(hot):.1%} of the hot keys kept"


def zipf(binary: str, policy: str) -> str:
    """Reads 1,000,000 keys with exponent 0.99, and writes each miss. The second half counts."""
    keys, rounds, batch = range(1_000_000), 3000, 500
    weights = list(itertools.accumulate((rank + 1) ** -0.99 for rank in keys))
    rng = random.Random(1)
    misses = []
    with start(binary, policy, 12 * MB) as cache:
        for _ in range(rounds):
            missing = cache.read(names(rng.choices(keys, cum_weights=weights, k=batch)))
            cache.write(missing, 100)
            misses.append(len(missing))
        counted = misses[rounds // 2:]
        hit_rate = 1 - sum(counted) / (len(counted) * batch)
        return f"{hit_rate:.1%} hits, with {cache.count(b'DBSIZE')} keys"


def shifting_sizes(binary: str) -> str:
    """Writes 1.5 times the limit in each range of sizes. One key in 50 of the first stays hot."""
    limit, worst, written = 100 * MB, 0, 0
    rng = random.Random(1)
    hot: list[bytes] = []
    with start(binary, "allkeys-lru", limit) as cache:
        for least, most in [(50, 250), (300, 1000), (2000, 8000), (16_000, 60_000), (50, 4000)]:
            for turn in range(600):
                size = rng.randint(least, most)
                keys = names(range(written, written + limit // 400 // (size + 40)))
                written += len(keys)
                cache.write(keys, size)
                if least == 50 and most == 250:
                    hot += keys[::50]
                if turn % 20 == 0:
                    lost = cache.read(hot)
                worst = max(worst, cache.resident())
        return (f"resident at most {worst / limit:.2f} times the limit, "
                f"{1 - len(lost) / len(hot):.1%} of the hot keys kept")


def scattered_delete(binary: str) -> str:
    """Deletes a random 90% of 1,000,000 keys, and leaves the server idle for 3 seconds."""
    keys = names(range(1_000_000))
    with start(binary, "noeviction", 0) as cache:
        for first in range(0, len(keys), 2000):
            cache.write(keys[first:first + 2000], 100)
        full = cache.resident()
        random.Random(1).shuffle(keys)
        for first in range(0, len(keys) * 9 // 10, 2000):
            cache.count(b"DEL", *keys[first:first + 2000])
        time.sleep(3)
        return f"resident from {full // MB} MiB to {cache.resident() // MB} MiB"


CASES: dict[str, Callable[[str], str]] = {
    "hot-keys": hot_keys,
    "zipf-lru": lambda binary: zipf(binary, "allkeys-lru"),
    "zipf-lfu": lambda binary: zipf(binary, "allkeys-lfu"),
    "shifting-sizes": shifting_sizes,
    "scattered-delete": scattered_delete,
}


def main() -> None:
    parser = argparse.ArgumentParser(description="Compares the eviction of servers.")
    parser.add_argument("--only", choices=CASES, action="append", help="a case to run")
    parser.add_argument("binaries", nargs="+", metavar="SERVER_BINARY")
    arguments = parser.parse_args()
    for case in arguments.only or CASES:
        for binary in arguments.binaries:
            print(f"{case:17} {Path(binary).name:13} {CASES[case](binary)}", flush=True)


if __name__ == "__main__":
    main()
