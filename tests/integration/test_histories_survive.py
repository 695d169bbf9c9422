"""Random histories come back from snapshots and logs, whichever server wrote the files and
whichever reads them: invariants 6 and 12 of docs/durability.md.

HISTORY_SEEDS=20 runs twenty seeds.
"""

import os
import random
import shutil

import pytest

from differential import TINY_THRESHOLDS, commands_of, dump_data, generate_history
from support import wait_until
from support.clock import now_ms

STEPS = 2000
SEEDS = range(1, int(os.environ.get("HISTORY_SEEDS", 1)) + 1)
LOG = ("--appendonly", "yes", "--auto-aof-rewrite-percentage", 0)
ROUTES = [("kvserver", "kvserver"), ("kvserver", "redis"), ("redis", "kvserver")]


@pytest.fixture
def start(start_server, start_redis):
    def start_one(name, *flags, **options):
        if name == "kvserver":
            return start_server(*flags, **options)
        # Under `everysec`, Redis keeps acknowledged writes out of its file while a sync runs.
        flags += ("--appendfsync", "no")
        return start_redis(*flags, env={"LC_ALL": "C"}, **options)  # SORT ALPHA follows the locale

    return start_one


def run(client, history):
    for at in range(0, len(history), 50):
        client.pipeline(commands_of(history[at:at + 50]))


def without_flushes(history):
    """A flush would hide whatever went wrong before it."""
    return [step for step in history
            if not any(command[0].upper().startswith(b"FLUSH") for command in step)]


def start_rewrite(client):
    assert client("BGREWRITEAOF") == "Background append only file rewriting started"


def finish_rewrite(client):
    wait_until(lambda: not client.info("persistence")["aof_rewrite_in_progress"], "the rewrite")
    assert client.info("persistence")["aof_last_bgrewrite_status"] == "ok"


def start_on_copy(start, name, source, *flags):
    copy = start(name, *flags, start=False)
    shutil.copytree(source.dir, copy.dir, dirs_exist_ok=True)
    copy.start()
    return copy


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("rewrite", [False, True], ids=["plain", "rewritten"])
@pytest.mark.parametrize("writer, reader", ROUTES)
def test_a_history_survives_the_log_and_the_snapshot(start, writer, reader, rewrite, seed):
    name = f"{seed} {writer} {reader} {rewrite}"
    history = generate_history(name, STEPS)
    history[STEPS // 4:] = without_flushes(history[STEPS // 4:])
    thresholds = random.Random(name).choice([(), TINY_THRESHOLDS])
    source = start(writer, *LOG, *thresholds, "--hz", 100)
    client = source.connect()
    run(client, history[:STEPS // 2])
    if rewrite:
        start_rewrite(client)
    run(client, history[STEPS // 2:])
    finish_rewrite(client)
    expected = dump_data(source)
    assert len(expected) > 10

    assert dump_data(start_on_copy(start, reader, source, *LOG)) == expected
    assert client("SAVE") == "OK"
    assert dump_data(start_on_copy(start, reader, source)) == expected


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("rewrite", [False, True], ids=["plain", "rewritten"])
@pytest.mark.parametrize("writer, reader", ROUTES)
def test_replay_after_short_deadlines_gives_the_same_data(start, writer, reader, rewrite, seed):
    """Keys expire in the midst of the history, or are read, changed and made lasting just before
    they would. The replay runs when all those deadlines have passed."""
    name = f"{seed} {writer} {reader} {rewrite} short"
    rng = random.Random(name)
    history = without_flushes(generate_history(name, STEPS))
    source = start(writer, *LOG, "--hz", 100)
    client = source.connect()
    for number, at in enumerate(range(0, len(history), 50)):
        keys = sorted(client("KEYS", "*"))
        doomed = rng.sample(keys, len(keys) // 4)
        client.pipeline(("PEXPIRE", key, rng.choice((1, 2, 5, 20, 50))) for key in doomed)
        if rewrite and number == 30:
            start_rewrite(client)
        run(client, history[at:at + 50])
        client.pipeline(("PERSIST", key) for key in doomed[::3])
    finish_rewrite(client)

    # The copy is taken first, so that the log lacks the deletions of the last keys to expire.
    copy = start(reader, *LOG, start=False)
    shutil.copytree(source.dir, copy.dir, dirs_exist_ok=True)
    last_deadline = now_ms(client) + 50
    wait_until(lambda: now_ms(client) > last_deadline, "the deadlines to pass")
    copy.start()
    assert dump_data(copy) == dump_data(source)
