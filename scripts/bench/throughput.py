"""Rates beyond small strings: big values, many clients, redis-benchmark and the log."""

import csv
from pathlib import Path

import procfs
from case import Case, Figures
from server import BULK, KEY, VALUE, Refused, Server, output_of, result_of

# All of a default run but XADD, by the names that redis-benchmark prints.
STANDARD_TESTS = """ping_inline ping_mbulk set get incr lpush rpush lpop rpop sadd hset spop zadd
                    zpopmin lrange_100 lrange_300 lrange_500 lrange_600 mset""".split()


def shapes(server: Server) -> Figures:
    for name, size, count, depth in [("1k", 1 << 10, 200_000, 16), ("100k", 100 << 10, 2_000, 1)]:
        keys, value, clients = server.setup.sized(count), "v" * size, ("-c", 8, "-p", depth)
        server.load(*clients, "-n", keys, "SET", KEY, value)
        timed = server.lasting(1.5, keys)
        yield f"get-{name} kops/s", server.rate(*clients, *timed, "GET", KEY)
        yield f"set-{name} kops/s", server.rate(*clients, *timed, "SET", KEY, value)
        server.restart()

    keys = server.setup.sized(1_000_000)
    server.fill(keys)
    timed = server.lasting(1.5, keys)
    yield "mget-100 kops/s", server.rate("-c", 8, *timed, "MGET", *[KEY.replace("#", "?")] * 100)
    yield "get-c1000 kops/s", server.rate("-c", 1000, *timed, "GET", KEY)
    yield "set-c1000 kops/s", server.rate("-c", 1000, *timed, "SET", KEY, VALUE)


def redis_benchmark(server: Server) -> Figures:
    requests = max(server.setup.sized(50_000), 600)  # LRANGE_600 reads what LPUSH has pushed
    cpu_before = procfs.process_cpu_us(server.process.pid)
    table = output_of(server.spawn("redis-benchmark", "-h", "127.0.0.1", "-p", server.port,
                                   "-n", requests, "-t", ",".join(STANDARD_TESTS), "--csv"))
    cpu_us = procfs.process_cpu_us(server.process.pid) - cpu_before
    rates: dict[str, float] = {}
    for row in csv.DictReader(table.splitlines()):
        # LPUSH comes a second time, to prepare for LRANGE.
        rates.setdefault(row["test"].split()[0].lower(), float(row["rps"]) / 1e3)
    for test in STANDARD_TESTS:
        if test not in rates:
            raise Refused(f"redis-benchmark did not run {test}")
        yield f"{test} kops/s", rates[test]
    yield "server-cpu-in-all ms", cpu_us / 1e3


def append_log(server: Server) -> Figures:
    keys = server.setup.sized(1_000_000)
    server.fill(keys)
    for policy in ("everysec", "always"):
        server.configure("appendfsync", policy)
        rate = server.rate(*BULK, *server.lasting(3, keys), "SET", KEY, VALUE)
        yield f"set-{policy} kops/s", rate


def system_calls(server: Server) -> Figures:
    """Counted by perf: strace would slow the server, and so let more clients share each turn."""
    keys = server.setup.sized(100_000)
    server.fill(keys)
    counts = Path(server.folder, "counts.csv")
    for clients in (1, 50):
        load = server.tool("load", "-c", clients, *server.lasting(1, keys), "GET", KEY)
        result = result_of(server.spawn("perf", "stat", "-x,", "-o", str(counts), "-p",
                                        server.process.pid, "-e", "raw_syscalls:sys_enter",
                                        "--", *load))
        calls = counts.read_text().strip().splitlines()[-1].split(",")[0]
        if not calls.isdigit():
            raise Refused(f"perf counted nothing: {calls}")
        yield f"get-c{clients} calls/request", int(calls) / result["ops"]


def level_with_redis(names: list[str]) -> dict[str, float]:
    return {f"{name} kops/s": 1 for name in names}


CASES = [
    Case(shapes, "Big values, MGET and many connections", rounds=3, targets=level_with_redis(
        ["get-1k", "set-1k", "get-100k", "set-100k", "mget-100", "get-c1000", "set-c1000"])),
    Case(redis_benchmark, "redis-benchmark", rounds=3, targets=level_with_redis(STANDARD_TESTS)),
    Case(append_log, "Writes with the append-only log", pinned=False,
         flags="--appendonly yes --auto-aof-rewrite-percentage 0",
         targets={"set-everysec kops/s": 2, "set-always kops/s": 1}),
    Case(system_calls, "System calls without pipelining"),
]
