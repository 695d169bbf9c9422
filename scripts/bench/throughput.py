"""Rates beyond small strings: big values, many clients, redis-benchmark and the log."""

import csv
from pathlib import Path

import procfs
from case import WITH_PEERS, Case, Figures, Variant
from server import BULK, KEY, VALUE, Refused, Server, Word, output_of, result_of

# All of a default run but XADD, by the names that redis-benchmark prints.
STANDARD_TESTS = """ping_inline ping_mbulk set get incr lpush rpush lpop rpop sadd hset spop zadd
                    zpopmin lrange_100 lrange_300 lrange_500 lrange_600 mset""".split()


def repeats(server: Server, count: int) -> range:
    return range(max(1, round(server.setup.timed(count))))


def bursts(server: Server, figure: str, keys: int, *load: Word, seconds: float = 0.1,
           count: int = 30) -> Figures:
    for seed in repeats(server, count):
        yield f"{figure} kops/s", server.rate("-s", seed + 1, *server.lasting(seconds, keys), *load)


def unpipelined(server: Server) -> Figures:
    keys = server.setup.sized(1_000_000)
    server.fill(keys)
    for clients in (1, 50):
        yield from bursts(server, f"get-c{clients}", keys, "-c", clients, "GET", KEY, count=50)
        yield from bursts(server, f"set-c{clients}", keys, "-c", clients, "SET", KEY, VALUE,
                          count=50)


def shapes(server: Server) -> Figures:
    for name, size, count, depth in [("1k", 1 << 10, 200_000, 16), ("100k", 100 << 10, 2_000, 1)]:
        keys, value, clients = server.setup.sized(count), "v" * size, ("-c", 8, "-p", depth)
        server.load(*clients, "-n", keys, "SET", KEY, value)
        yield from bursts(server, f"get-{name}", keys, *clients, "GET", KEY)
        yield from bursts(server, f"set-{name}", keys, *clients, "SET", KEY, value)
        server.restart()

    keys = server.setup.sized(1_000_000)
    server.fill(keys)
    yield from bursts(server, "mget-100", keys, "-c", 8, "MGET", *[KEY.replace("#", "?")] * 100)
    for name, command in ("get", ("GET", KEY)), ("set", ("SET", KEY, VALUE)):
        yield from bursts(server, f"{name}-c1000", keys, "-c", 1000, *command, seconds=0.25,
                          count=15)


def standard_rate(server: Server, test: str) -> float:
    requests = max(server.setup.sized(5_000), 600)  # LRANGE_600 reads what LPUSH has pushed
    table = output_of(server.spawn("redis-benchmark", "-h", "127.0.0.1", "-p", server.port,
                                   "-n", requests, "-t", test, "--csv"))
    for row in csv.DictReader(table.splitlines()):
        if row["test"].split()[0].lower() == test:
            return float(row["rps"]) / 1e3
    raise Refused(f"redis-benchmark did not run {test}")


def redis_benchmark(server: Server) -> Figures:
    cpu_before = procfs.process_cpu_us(server.process.pid)
    for _ in repeats(server, 20):
        for test in STANDARD_TESTS:
            yield f"{test} kops/s", standard_rate(server, test)
    yield "server-cpu-in-all ms", (procfs.process_cpu_us(server.process.pid) - cpu_before) / 1e3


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
    Case(unpipelined, "Without pipelining", WITH_PEERS, in_step=True,
         variant=Variant("plain calls", "--io-uring no --busy-poll-us 0")),
    Case(shapes, "Big values, MGET and many connections", WITH_PEERS, in_step=True,
         targets=level_with_redis(["get-1k", "set-1k", "get-100k", "set-100k", "mget-100",
                                   "get-c1000", "set-c1000"])),
    Case(redis_benchmark, "redis-benchmark", in_step=True,
         targets=level_with_redis(STANDARD_TESTS)),
    Case(append_log, "Writes with the append-only log", pinned=False,
         flags="--appendonly yes --auto-aof-rewrite-percentage 0",
         targets={"set-everysec kops/s": 2, "set-always kops/s": 1}),
    Case(system_calls, "System calls without pipelining",
         variant=Variant("no polling", "--busy-poll-us 0")),
]
