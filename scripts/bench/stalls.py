"""How long housekeeping holds the main thread, and what clients see of it."""

import time
from pathlib import Path

from case import ALONE, Case, Figures
from server import BULK, KEY, MEMBER, VALUE, Refused, Server, Word, result_of, wait_until

REQUESTS_A_SECOND = 125_000
PERCENTILES = ("p50", "p99", "p99.9", "max")
CHORES = ("grow", "table-release", "eviction", "shrink", "mass-expiry", "big-del", "flushall",
          "tick", "big-file")


class Slices:
    """Reads the server's record of its longest slices, one phase of the work at a time."""

    def __init__(self, server: Server) -> None:
        self.server = server
        self.in_any_phase = {"tick": 0.0, "defrag": 0.0}

    def _worst(self, kind: str) -> float:
        return self.server.info("housekeeping", f"slice_{kind}", "max_cpu_usec")

    def begin_phase(self) -> None:
        for kind, worst in self.in_any_phase.items():
            self.in_any_phase[kind] = max(worst, self._worst(kind))
        self.server.call("CONFIG", "RESETSTAT")

    def end_phase(self, name: str, kind: str) -> Figures:
        """Gives no figure if no slice has run, so that it cannot pass for a short one."""
        if worst := self._worst(kind):
            yield f"{name} us", worst
        self.begin_phase()

    def end_last_phase(self) -> Figures:
        self.begin_phase()
        yield from ((f"{kind} us", worst) for kind, worst in self.in_any_phase.items() if worst)


def command_us(server: Server, *words: Word) -> float:
    """The time that passes in a command, which its CPU time cannot exceed."""
    field = f"cmdstat_{str(words[0]).lower()}"
    server.call(*words)
    if server.info("commandstats", field, "calls") != 1:
        raise Refused(f"{words[0]} has run more than once")
    return server.info("commandstats", field, "usec")


def await_freeing(server: Server) -> None:
    wait_until("freeing", lambda: not server.info("memory", "lazyfree_pending_objects"))


def await_rewrite(server: Server) -> None:
    fields = ("aof_rewrite_scheduled", "aof_rewrite_in_progress")
    wait_until("the rewrite", lambda: not any(server.info("persistence", f) for f in fields))


def drop_big_file(server: Server) -> None:
    old_base = next(Path(server.folder).glob("appendonlydir/*.base.*"))
    server.call("BGREWRITEAOF")
    await_rewrite(server)
    if old_base.exists():
        raise Refused("the rewrite has kept the old log")


def evict_a_tenth(server: Server, keys: int) -> None:
    server.configure("maxmemory-policy", "allkeys-lru")
    server.configure("maxmemory", int(server.info("memory", "used_memory") * 0.75))
    wait_until("eviction", lambda: server.info("stats", "evicted_keys") >= keys // 10)
    server.configure("maxmemory", 0)


def delete_with_rests(server: Server, keys: int) -> None:
    """The rests leave most of each shrink to cron."""
    step = keys // 20 + 1
    for first in range(0, keys, step):
        if server.call("DBSIZE"):
            server.await_rehash()
        server.load(*BULK, "-f", first, "-n", step, "DEL", KEY)
    server.expect(0, "DBSIZE")


def housekeeping(server: Server) -> Figures:
    full = server.setup.doubling_below(10_000_000)
    keys = max(server.setup.sized(10_000_000), full + 1)
    slices = Slices(server)
    server.fill(full - 1)
    yield from slices.end_phase("grow", "rehash")
    # With no clients to help it, cron moves all of the largest table and gives it back.
    server.fill(full + 1, first=full - 1)
    server.await_rehash()
    yield from slices.end_phase("table-release", "rehash")

    server.fill(keys, first=full + 1)
    evict_a_tenth(server, keys)
    yield from slices.end_phase("eviction", "eviction")
    delete_with_rests(server, keys)
    yield from slices.end_phase("shrink", "rehash")

    server.call("DEBUG", "SET-ACTIVE-EXPIRE", 0)
    server.load(*BULK, "-n", keys, "SET", KEY, VALUE, "PX", 1)
    server.call("DEBUG", "SET-ACTIVE-EXPIRE", 1)
    wait_until("expiry", lambda: not server.call("DBSIZE"))
    yield from slices.end_phase("mass-expiry", "expiry")

    server.load(*BULK, "-n", keys, "SADD", "big", MEMBER)
    yield "big-del us", command_us(server, "DEL", "big")
    await_freeing(server)

    server.fill(keys)
    server.configure("appendonly", "yes")
    await_rewrite(server)
    yield "flushall us", command_us(server, "FLUSHALL")
    await_freeing(server)
    time.sleep(server.setup.timed(2))  # for the chores that follow from it
    drop_big_file(server)
    yield from slices.end_phase("big-file", "child_done")
    yield from slices.end_last_phase()


def noise(server: Server) -> Figures:
    """The loads of `resize` and `reclaim`, for a server that has nothing to pause for."""
    keys = server.setup.sized(10_000_000)
    yield "batch-pause ms", server.load("-p", 64, "-n", keys, "SET", KEY, VALUE)["worst_ms"]
    yield "probe-pause ms", result_of(server.spawn_prober(2))["worst_ms"]


def latency(server: Server) -> Figures:
    keys = server.setup.sized(10_000_000)
    result = result_of(server.spawn(*server.tool("paced", REQUESTS_A_SECOND, keys,
                                                 "SET", KEY, VALUE)))
    server.expect(keys, "DBSIZE")
    yield "achieved kops/s", keys / result["seconds"] / 1e3
    windows = result["windows"]
    yield "keys series", [keys * (i + 0.5) / len(windows) for i in range(len(windows))]
    for name in PERCENTILES:
        yield f"{name} ms", result["whole"][name]
        yield f"{name} series", [window[name] for window in windows]


CASES = [
    Case(noise, "The machine's own pauses", ("floor",), pinned=False, rounds=3),
    Case(housekeeping, "The longest slice of housekeeping", ALONE, pinned=False, rounds=3,
         flags="--enable-debug-command local --auto-aof-rewrite-percentage 0",
         limits={f"{chore} us": 1000 for chore in CHORES}),
    Case(latency, "Latency at a fixed rate while the keyspace grows", pinned=False),
]
