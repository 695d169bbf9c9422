"""How well eviction chooses at a memory limit. docs/memory.md has the method."""

import itertools
import random
import socket
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from case import Case, Figures
from server import Refused, Server

MB = 1 << 20


def encode(words: Sequence[bytes]) -> bytes:
    return b"*%d\r\n" % len(words) + b"".join([b"$%d\r\n%b\r\n" % (len(w), w) for w in words])


class Cache:
    """A connection to a server that has a memory limit."""

    def __init__(self, link: socket.socket) -> None:
        self.link = link
        self.replies = link.makefile("rb")

    def write(self, keys: Sequence[bytes], size: int) -> None:
        """Pipelines a SET for each key."""
        tail = b"\r\n$%d\r\n%b\r\n" % (size, b"v" * size)
        self.link.sendall(b"".join([b"*3\r\n$3\r\nSET\r\n$%d\r\n%b%b" % (len(key), key, tail)
                                    for key in keys]))
        if self.replies.read(5 * len(keys)) != b"+OK\r\n" * len(keys):
            raise Refused("the server has refused a write")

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


@contextmanager
def fresh_cache(server: Server, policy: str, limit: int) -> Iterator[Cache]:
    server.restart()
    server.configure("maxmemory-policy", policy)
    server.configure("maxmemory", limit)
    with server.connect() as link:
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        yield Cache(link)


def names(numbers: Sequence[int], prefix: bytes = b"key") -> list[bytes]:
    return [b"%b:%012d" % (prefix, number) for number in numbers]


def hot_keys(server: Server) -> Figures:
    """Reads 1,000 keys after every 2,000 new ones. A hot key that is evicted stays lost."""
    hot = names(range(1000), b"hot")
    with fresh_cache(server, "allkeys-lru", 4 * MB) as cache:
        cache.write(hot, 100)
        for first in range(0, server.setup.sized(600_000), 2000):
            cache.write(names(range(first, first + 2000)), 100)
            lost = cache.read(hot)
    yield "hot-keys-lost %", 100 * len(lost) / len(hot)


def zipf(server: Server, policy: str) -> Figures:
    """Reads 1,000,000 keys with exponent 0.99, and writes each miss. The second half counts."""
    keys, rounds, batch = range(server.setup.sized(1_000_000)), server.setup.sized(3000), 500
    weights = list(itertools.accumulate((rank + 1) ** -0.99 for rank in keys))
    rng = random.Random(1)
    misses = []
    with fresh_cache(server, f"allkeys-{policy}", 12 * MB) as cache:
        for _ in range(rounds):
            missing = cache.read(names(rng.choices(keys, cum_weights=weights, k=batch)))
            cache.write(missing, 100)
            misses.append(len(missing))
        counted = misses[rounds // 2:]
        yield f"zipf-{policy}-misses %", 100 * sum(counted) / (len(counted) * batch)
        yield f"zipf-{policy}-limit bytes/key", 12 * MB / cache.count(b"DBSIZE")


def shifting_sizes(server: Server) -> Figures:
    """Writes 1.5 times the limit in each range of sizes. One key in 50 of the first stays hot."""
    limit, worst, written = 100 * MB, 0, 0
    rng = random.Random(1)
    hot: list[bytes] = []
    with fresh_cache(server, "allkeys-lru", limit) as cache:
        for least, most in [(50, 250), (300, 1000), (2000, 8000), (16_000, 60_000), (50, 4000)]:
            for turn in range(server.setup.sized(600)):
                size = rng.randint(least, most)
                keys = names(range(written, written + limit // 400 // (size + 40)))
                written += len(keys)
                cache.write(keys, size)
                if least == 50 and most == 250:
                    hot += keys[::50]
                if turn % 20 == 0:
                    lost = cache.read(hot)
                worst = max(worst, server.resident())
    yield "shifting-sizes-peak resident/limit", worst / limit
    yield "shifting-sizes-hot-keys-lost %", 100 * len(lost) / len(hot)


def scattered_delete(server: Server) -> Figures:
    """Deletes a random 90% of 1,000,000 keys, and leaves the server idle for 3 seconds."""
    keys = names(range(server.setup.sized(1_000_000)))
    with fresh_cache(server, "noeviction", 0) as cache:
        for first in range(0, len(keys), 2000):
            cache.write(keys[first:first + 2000], 100)
        yield "before-scattered-delete MiB", server.resident() / MB
        random.Random(1).shuffle(keys)
        for first in range(0, len(keys) * 9 // 10, 2000):
            cache.count(b"DEL", *keys[first:first + 2000])
        time.sleep(server.setup.timed(3))
        yield "after-scattered-delete MiB", server.resident() / MB


def eviction(server: Server) -> Figures:
    yield from hot_keys(server)
    yield from zipf(server, "lru")
    yield from zipf(server, "lfu")
    yield from shifting_sizes(server)
    yield from scattered_delete(server)


CASES = [Case(eviction, "Eviction", pinned=False, optional=True)]
