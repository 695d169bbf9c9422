"""Runs a history on kvserver and on the reference, and explains the first difference."""

from typing import NamedTuple

from support import encode

from .arguments import DATABASES
from .compare import first_disagreement
from .dump import data_differences, dump_data
from .history import commands_of
from .wire import leaves, read_reply, show

STEPS_PER_BATCH = 200
STEPS_PER_DATA_CHECK = 500
SHRINK_ATTEMPTS = 300
SHOWN_CHARACTERS = 400


class Difference(NamedTuple):
    steps_run: int
    subject: str
    actual: str
    expected: str


class Duel:
    def __init__(self, server, reference, protocol):
        self._servers = (server, reference)
        self._protocol = protocol

    def first_difference(self, history):
        """Empties both servers and runs the history. Returns a Difference, or None."""
        try:
            return self._run(history)
        finally:
            for server in self._servers:
                server.close_clients()

    def explain(self, history, difference):
        """Drops steps for as long as the same difference remains, and describes what is left."""
        history = history[:difference.steps_run]
        attempts = SHRINK_ATTEMPTS
        span = len(history)
        while span > 1 and attempts:
            span = (span + 1) // 2
            start = 0
            while start < len(history) and attempts:
                attempts -= 1
                shorter = history[:start] + history[start + span:]
                found = self.first_difference(shorter)
                if found and found.subject == difference.subject:
                    history, difference = shorter[:found.steps_run], found
                else:
                    start += span
        lines = [*map(_show_command, commands_of(history)), f"differs:  {difference.subject}",
                 f"kvserver: {difference.actual}", f"Redis:    {difference.expected}"]
        return "\n".join(line[:SHOWN_CHARACTERS] for line in lines)

    def _run(self, history):
        clients = [server.connect(self._protocol) for server in self._servers]
        for client in clients:
            assert client("FLUSHALL") == "OK"
        with clients[0].socket.makefile("rb") as ours, clients[1].socket.makefile("rb") as theirs:
            steps_run = checked = 0
            for batch in _batches(history):
                requests = b"".join(encode(*command) for command in commands_of(batch))
                for client in clients:
                    client.send_raw(requests)
                for step in batch:
                    steps_run += 1
                    actual = [read_reply(ours) for _ in step]
                    expected = [read_reply(theirs) for _ in step]
                    if case := first_disagreement(step, actual, expected):
                        return Difference(steps_run, _show_command(case[0]), *map(show, case[1:]))
                if _pops_at_random(step) and actual[-1] != expected[-1]:
                    _mirror_pop(clients[1], theirs, step[-1][1], actual[-1], expected[-1])
                if steps_run - checked >= STEPS_PER_DATA_CHECK or steps_run == len(history):
                    checked = steps_run
                    if difference := self._compare_data(steps_run):
                        return difference
        return None

    def _compare_data(self, steps_run):
        dumps = [dump_data(server, DATABASES) for server in self._servers]
        for place, actual, expected in data_differences(*dumps):
            return Difference(steps_run, f"the data at {place}", repr(actual), repr(expected))
        return None


def _pops_at_random(step):
    return step[-1][0].upper() == b"SPOP"


def _batches(history):
    batch = []
    for step in history:
        batch.append(step)
        if len(batch) == STEPS_PER_BATCH or _pops_at_random(step):
            yield batch
            batch = []
    if batch:
        yield batch


def _mirror_pop(reference, replies, key, actual, expected):
    """Makes the reference lose the members that kvserver popped, instead of its own."""
    ours, theirs = ({member for _, member in leaves(reply)} for reply in (actual, expected))
    if ours == theirs:
        return
    for name, members in (("SADD", theirs), ("SREM", ours)):
        reference.send(name, key, *members)
        assert read_reply(replies) == (":", b"%d" % len(members))


def _show_command(command):
    return " ".join(word.decode() if word.isascii() and word.decode().isprintable() and word
                    and b" " not in word else repr(word)[1:] for word in command)
