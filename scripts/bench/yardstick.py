"""The six core cases. targets.json says how many times better than Redis each figure must be."""

import json
import time
from pathlib import Path

from case import BESIDE_REDIS, Case, Figures, Work
from server import BULK, KEY, MEMBER, VALUE, Server, Word, result_of, wait_until

TARGETS: dict[str, float] = json.loads(Path(__file__).with_name("targets.json").read_text())


def strings(server: Server) -> Figures:
    keys = server.setup.sized(5_000_000)
    yield "fill kops/s", server.fill(keys)
    timed = server.lasting(2, keys)
    server.load(*BULK, *timed, "GET", KEY)
    yield "get-p64 kops/s", server.rate(*BULK, *timed, "GET", KEY)
    yield "key bytes", server.bytes_each(keys)
    yield "set-p64 kops/s", server.rate(*BULK, *timed, "SET", KEY, VALUE)
    yield "get-p16 kops/s", server.rate("-c", 50, "-p", 16, *timed, "GET", KEY)
    yield "get-p1 kops/s", server.rate("-c", 50, *timed, "GET", KEY)
    yield "set-p1 kops/s", server.rate("-c", 50, *timed, "SET", KEY, VALUE)


def volatile(server: Server) -> Figures:
    keys = server.setup.sized(5_000_000)
    yield "fill-ttl kops/s", server.rate(*BULK, "-n", keys, "SET", KEY, VALUE, "EX", "1%%%%")
    server.load(*BULK, *server.lasting(2, keys), "GET", KEY)
    yield "ttl-key bytes", server.bytes_each(keys)


def collections(server: Server) -> Figures:
    items = server.setup.sized(2_000_000)
    user_field = ("user:@@@@@@@@", "f########")
    kinds: list[tuple[str, list[Word], list[Word]]] = [
        ("small-hash", ["-g", 10, "HSET", *user_field, VALUE], ["-g", 10, "HGET", *user_field]),
        ("hash", ["HSET", "h", MEMBER, VALUE], ["HGET", "h", MEMBER]),
        ("set", ["SADD", "s", MEMBER], ["SISMEMBER", "s", MEMBER]),
        ("zset", ["ZADD", "z", "1%%%%%%%%", MEMBER], ["ZRANK", "z", MEMBER]),
        ("list", ["RPUSH", "l", VALUE], ["LRANGE", "l", 0, 99]),
    ]
    for name, write, read in kinds:
        server.restart()
        yield f"{name}-write kops/s", server.rate(*BULK, "-n", items, *write)
        yield f"{name}-read kops/s", server.rate(*BULK, *server.lasting(1.5, items), *read)
        yield f"{name}-item bytes", server.bytes_each(items)


def snapshot(server: Server) -> Figures:
    keys = server.setup.sized(5_000_000)
    server.fill(keys)
    server.load(*BULK, *server.lasting(1, keys), "GET", KEY)
    yield "fork-pause ms", server.worst_pause(1, "BGSAVE")
    wait_until("the save", lambda: not server.info("persistence", "rdb_bgsave_in_progress"))
    began = time.monotonic()
    server.call("SAVE")
    yield "save ms", (time.monotonic() - began) * 1e3
    server.kill()
    began = time.monotonic()
    server.start()
    yield "restart ms", (time.monotonic() - began) * 1e3
    server.expect(keys, "DBSIZE")


def resize(server: Server) -> Figures:
    keys = server.setup.sized(10_000_000)
    yield "grow-pause ms", server.load("-p", 64, "-n", keys, "SET", KEY, VALUE)["worst_ms"]
    server.expect(keys, "DBSIZE")
    yield "shrink-pause ms", server.load("-p", 64, "-n", keys, "DEL", KEY)["worst_ms"]
    server.expect(0, "DBSIZE")


def reclaim(server: Server) -> Figures:
    items = server.setup.sized(3_000_000)
    server.load(*BULK, "-n", items, "SADD", "big", MEMBER)
    yield "big-del-pause ms", server.worst_pause(1.5, "DEL", "big")
    server.fill(items)
    yield "flushall-pause ms", server.worst_pause(1.5, "FLUSHALL")
    due = time.time() + server.setup.timed(8 * max(server.setup.scale, 1))
    server.load(*BULK, "-n", items, "SET", KEY, VALUE, "PXAT", int(due * 1e3))
    time.sleep(max(0, due - time.time()))
    prober = server.spawn_prober(2)
    while server.call("DBSIZE") and time.time() < due + 60:
        time.sleep(0.01)
    yield "mass-expiry ms", (time.time() - due) * 1e3
    yield "expiry-pause ms", result_of(prober)["worst_ms"]


def core_case(work: Work, title: str, *peers: str, pinned: bool = True) -> Case:
    return Case(work, title, BESIDE_REDIS + peers, pinned, rounds=3, targets=TARGETS)


CASES = [
    core_case(strings, "Strings", "valkey", "pogocache", "floor"),
    core_case(volatile, "Strings with deadlines", "valkey", "pogocache"),
    core_case(collections, "Collections", "valkey"),
    core_case(snapshot, "Snapshots", pinned=False),
    core_case(resize, "Pauses while resizing", pinned=False),
    core_case(reclaim, "Pauses while freeing", pinned=False),
]
