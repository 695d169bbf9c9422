"""SIGKILL during writes and rewrites costs no acknowledged write: invariants 1, 4, 5 and 7 of
docs/durability.md.

KILL_ROUNDS=1000 sets the number of kills, and KILL_SEED=2 picks other writes and moments.
"""

import os
import random
from collections import deque

import pytest

from differential import dump_data
from support import Error, encode

POLICIES = ("always", "everysec", "no")
ROUNDS = int(os.environ.get("KILL_ROUNDS", 48))
SPARE_ROUNDS = 600
SEED = os.environ.get("KILL_SEED", "1")
WRITERS = 4
FAR_DEADLINE = 4_000_000_000_000


def draw_command(rng, data):
    """A write, which it also applies to `data`. Most would show if they were replayed twice."""
    digit, word = rng.randrange(8), rng.randbytes(rng.choice((4, 4, 40, 400))).hex().encode()
    match rng.randrange(6):
        case 0:
            key = b"count:%d" % digit
            data[key] = b"%d" % (int(data.get(key, 0)) + 1)
            return "INCR", key
        case 1:
            key = b"text:%d" % digit
            data[key] = data.get(key, b"") + word
            return "APPEND", key, word
        case 2:
            key = b"text:%d" % digit
            data[key] = word * rng.choice((1, 1, 1, 100))
            return "SET", key, data[key], "PXAT", FAR_DEADLINE
        case 3:
            key = b"text:%d" % digit
            data.pop(key, None)
            return "DEL", key
        case _ if len(data.get(b"queue", ())) > 20:
            data[b"queue"] = data[b"queue"][10:]
            return "LPOP", "queue", 10
        case _:
            data[b"queue"] = [*data.get(b"queue", ()), word]
            return "RPUSH", "queue", word


class Writer:
    """A client with a database of its own, which knows every state that a crash may leave there."""

    def __init__(self, database):
        self.database = database
        self.acknowledged = {}
        self.in_flight = deque()  # for each step: how many replies it gets, and the data after it
        self.client = None

    def connect(self, server):
        self.client = server.connect()
        assert self.client("SELECT", self.database) == "OK"

    def send_steps(self, rng):
        requests = []
        for _ in range(rng.choice((1, 1, 5, 30))):
            data = dict(self.in_flight[-1][1] if self.in_flight else self.acknowledged)
            step = [draw_command(rng, data) for _ in range(rng.choice((1, 1, 2, 6)))]
            if len(step) > 1:
                step = [("MULTI",), *step, ("EXEC",)]
            requests += (encode(*command) for command in step)
            self.in_flight.append((len(step), data))
        self.client.send_raw(b"".join(requests))

    def read_acknowledgement(self):
        reply_count, data = self.in_flight[0]
        for _ in range(reply_count):
            reply = self.client.read()
            assert not isinstance(reply, Error), reply
        self.acknowledged = data
        self.in_flight.popleft()

    def read_last_acknowledgements(self):
        """Replies that left before the kill count too."""
        try:
            while self.in_flight:
                self.read_acknowledgement()
        except ConnectionError:
            pass

    def check_and_adopt(self, dump):
        found = {key: entry.value for (database, key), entry in dump.items()
                 if database == self.database}
        possible = [self.acknowledged, *(data for _, data in self.in_flight)]
        if found not in possible:
            assert found == self.acknowledged, f"database {self.database} is in no possible state"
        self.acknowledged = found
        self.in_flight.clear()


def write_until_killed(server, writers, rng):
    admin = server.connect()
    for writer in writers:
        writer.connect(server)
    acknowledgements = rng.randint(1, 300)
    # A rewrite is short, so one starts a little before the kill, and another at any time.
    rewrites_at = {rng.randrange(acknowledgements), acknowledgements - rng.randint(1, 60)}
    for count in range(acknowledgements):
        if count in rewrites_at:
            admin.send("BGREWRITEAOF")
        for writer in writers:
            if not writer.in_flight:
                writer.send_steps(rng)
        rng.choice(writers).read_acknowledgement()
    rng.choice(writers).send_steps(rng)
    server.kill()
    for writer in writers:
        writer.read_last_acknowledgements()
    server.close_clients()


@pytest.mark.parametrize("policy", POLICIES)
def test_no_acknowledged_write_is_lost(start_server, policy):
    server = start_server("--appendonly", "yes", "--appendfsync", policy, "--hz", 500,
                          "--auto-aof-rewrite-min-size", "64kb")
    writers = [Writer(database) for database in range(WRITERS)]
    # On a slow disk every kill may come before the rewrite's fork. Then it takes more rounds.
    for number in range(POLICIES.index(policy), ROUNDS + SPARE_ROUNDS, len(POLICIES)):
        if number >= ROUNDS and " started by pid " in server.log:
            break
        write_until_killed(server, writers, random.Random(f"{SEED} {number}"))
        server.start()
        dump = dump_data(server, WRITERS)
        for writer in writers:
            writer.check_and_adopt(dump)
    assert " started by pid " in server.log, "no rewrite ran"
