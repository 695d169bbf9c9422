"""What a key and a connection cost, as their numbers grow."""

import time
from contextlib import ExitStack

import procfs
from case import ALONE, Case, Figures
from server import BULK, KEY, Refused, Server


def scaling(server: Server) -> Figures:
    stored = 0
    for millions in (1, 10, 50):
        keys = server.setup.sized(millions * 1_000_000)
        yield f"fill-to-{millions}m ns/key", 1e6 / server.fill(keys, first=stored)
        stored = keys
        server.await_rehash()
        yield f"key-at-{millions}m bytes", server.bytes_each(keys)
        rate = server.rate(*BULK, *server.lasting(1.5, keys), "GET", KEY)
        yield f"get-at-{millions}m ns/key", 1e6 / rate
    server.expect(stored, "DBSIZE")


def doubling(server: Server) -> Figures:
    full, pid = server.setup.doubling_below(10_000_000), server.process.pid
    server.fill(full - 1)
    server.await_rehash()
    yield "key-before bytes", server.bytes_each(full)
    slots = server.info("dict", "dict_db0", "slots")
    procfs.reset_peak_resident(pid)
    server.fill(full + 1, first=full - 1)
    server.await_rehash()
    if server.info("dict", "dict_db0", "slots") <= slots:
        raise Refused(f"the table did not grow at {full} keys")
    after = server.bytes_each(full)
    yield "key-at-peak bytes", (procfs.peak_resident(pid) - server.resident_at_start) / full
    yield "key-after bytes", after


def idle_cpu_percent(server: Server) -> float:
    began, cpu_before = time.monotonic(), procfs.process_cpu_us(server.process.pid)
    time.sleep(server.setup.timed(3))
    cpu_us = procfs.process_cpu_us(server.process.pid) - cpu_before
    return cpu_us / 1e4 / (time.monotonic() - began)


def idle(server: Server) -> Figures:
    connections = max(server.setup.sized(5_000), 200)
    with ExitStack() as links:
        for _ in range(connections):
            link = links.enter_context(server.connect())
            link.sendall(b"PING\r\n")
            if link.recv(64) != b"+PONG\r\n":
                raise Refused("a connection was turned away")
        yield "idle-connection bytes", server.bytes_each(connections)
        yield "idle-cpu %", idle_cpu_percent(server)


CASES = [
    Case(scaling, "From 1 to 50 million keys", ALONE, rounds=3),
    Case(doubling, "Memory through a doubling", ALONE),
    Case(idle, "An idle server", ALONE, limits={"idle-connection bytes": 2048}),
]
