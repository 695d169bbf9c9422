"""What a background save costs: the fork's pause, and the memory that is copied under it."""

import time

import procfs
from case import Case, Figures, Variant
from server import BULK, KEY, VALUE, Server

MIB = 1 << 20


def start_held_save(server: Server) -> int:
    """Forks a child that saves so slowly that it outlives the case. Returns its id."""
    server.configure("rdb-key-save-delay", 100_000)
    server.call("BGSAVE")
    return procfs.child_of(server.process.pid)


def fork(server: Server) -> Figures:
    keys = server.setup.sized(5_000_000)
    server.fill(keys)
    server.load(*BULK, *server.lasting(2, keys), "GET", KEY)
    yield "resident MiB", server.resident() / MIB
    child = start_held_save(server)
    yield "fork ms", server.info("everything", "latest_fork_usec") / 1e3
    written = 0
    for name, count in [("10k", 10_000), ("100k", 100_000), ("1m", 1_000_000)]:
        writes = server.setup.sized(count) - written
        rate = server.rate(*BULK, "-n", writes, "-r", keys, "-s", count, "SET", KEY, VALUE)
        written += writes
        yield f"set-up-to-{name} kops/s", rate
        yield f"copied-by-{name} MiB", procfs.unshared_bytes(child) / MIB


def pass_a_doubling(server: Server, suppressed: bool) -> Figures:
    full = server.setup.doubling_below(5_000_000)
    few = max(full // 8192, 1)
    stored = full - few
    server.fill(stored)
    server.load(*BULK, *server.lasting(1, stored), "GET", KEY)
    child = start_held_save(server)
    if not suppressed:
        server.call("DEBUG", "ALLOW-RESIZES")
    for name, keys in [("just-past", full + few), ("10%-past", full + full // 10)]:
        server.fill(keys, first=stored)
        stored = keys
        time.sleep(server.setup.timed(2))  # for cron to rehash, if it may
        yield f"copied-{name} MiB", procfs.unshared_bytes(child) / MIB


def suppression(server: Server) -> Figures:
    return pass_a_doubling(server, suppressed=True)


def no_suppression(server: Server) -> Figures:
    return pass_a_doubling(server, suppressed=False)


CASES = [
    Case(fork, "The fork, and writes during a save", pinned=False,
         variant=Variant("huge-pages no", "--huge-pages no")),
    Case(suppression, "Passing a doubling during a save", pinned=False,
         variant=Variant("not suppressed", "--enable-debug-command local", no_suppression)),
]
