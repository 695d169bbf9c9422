"""Random histories get the same replies from kvserver and from Redis 7.0, and leave the same data.

DIFFERENTIAL_SEEDS=100 runs a hundred seeds in each setting, and DIFFERENTIAL_SEEDS=57-57 only one.
"""

import os
import re
from pathlib import Path

import pytest

from differential import TINY_THRESHOLDS, commands_of, dump_data, generate_history
from differential.compare import first_disagreement
from differential.duel import Duel

STEPS = 5000
SETTINGS = [(protocol, thresholds) for protocol in (2, 3) for thresholds in ("default", "tiny")]


def seeds():
    first, _, last = os.environ.get("DIFFERENTIAL_SEEDS", "3").rpartition("-")
    return range(int(first or 1), int(last) + 1)


@pytest.fixture
def start_reference(start_redis):
    return lambda *flags: start_redis(*flags, env={"LC_ALL": "C"})  # SORT ALPHA follows the locale


@pytest.mark.parametrize("protocol, thresholds", SETTINGS)
def test_replies_and_data_match_redis(start_server, start_reference, protocol, thresholds):
    flags = TINY_THRESHOLDS if thresholds == "tiny" else ()
    only_ours = ("--set-max-listpack-entries", 6, "--set-max-listpack-value", 8) if flags else ()
    duel = Duel(start_server(*flags, *only_ours), start_reference(*flags), protocol)
    for seed in seeds():
        history = generate_history(f"{seed} {protocol} {thresholds}", STEPS)
        if difference := duel.first_difference(history):
            pytest.fail(f"seed {seed}:\n{duel.explain(history, difference)}", pytrace=False)


def test_a_difference_is_found_and_its_history_shrunk(start_server, start_reference):
    duel = Duel(start_server("--databases", 5), start_reference(), 2)
    history = generate_history(1, 50, ["string"]) + [[[b"SELECT", b"9"]]]
    assert duel.explain(history, duel.first_difference(history)).splitlines() == [
        "SELECT 9", "differs:  SELECT 9", "kvserver: -'ERR DB index is out of range'",
        "Redis:    +'OK'"]


def bulks(*words):
    return "*", [("$", word) for word in words]


@pytest.mark.parametrize("command, actual, expected", [
    ("LPOP k 1", ("$", None), ("*", None)),
    ("ZSCORE k m", ("$", b"1"), (",", b"1")),
    ("ZSCORE k m", (",", b"0.100000000000000005"), (",", b"0.10000000000000001")),
    ("LRANGE k 0 1", bulks(b"a", b"b"), bulks(b"b", b"a")),
    ("HGETALL k", bulks(b"a", b"b"), bulks(b"b", b"a")),
    ("SPOP k 2", bulks(b"a", b"a"), bulks(b"a", b"b")),
    ("SPOP k 1", bulks(b"c"), bulks(b"a")),
    ("TTL k", (":", b"-1"), (":", b"1")),
    ("PEXPIRETIME k", (":", b"4000000001001"), (":", b"4000000001000")),
])
def test_the_comparison_refuses_a_wrong_reply(command, actual, expected):
    step = [[b"SMEMBERS", b"k"], command.encode().split()]
    members = bulks(b"a", b"b")
    assert first_disagreement(step, [members, actual], [members, expected])


@pytest.mark.parametrize("family, kind", [
    ("list", "list"), ("hash", "hash"), ("set", "set"), ("sorted-set", "zset")])
def test_collections_grow_past_the_thresholds_and_shrink_again(server, client, family, kind):
    history = generate_history(1, 1500, [family])
    sizes = {}
    for start in range(0, len(history), 50):
        client.pipeline(commands_of(history[start:start + 50]))
        for place, entry in dump_data(server, 3).items():
            if entry.type == kind:
                sizes.setdefault(place, []).append(len(entry.value))
    assert any(size > 512 and min(seen[at:]) < 128
               for seen in sizes.values() for at, size in enumerate(seen))


def test_every_command_is_generated_or_named_in_another_test(client):
    generated = set()
    for command in commands_of(generate_history(1, 4 * STEPS)):
        generated.update((command[0].lower(), b"|".join(command[:2]).lower()))
    this = Path(__file__)
    tests = "".join(path.read_text() for path in this.parent.glob("test_*.py") if path != this)

    def is_named(name):
        words = map(re.escape, name.decode().upper().split("|"))
        return re.search(r"\b" + "[\"', ]+".join(words) + r"\b", tests)

    names = client("COMMAND", "LIST")
    assert b"object|encoding" in names
    assert sorted(name for name in names if name not in generated and not is_named(name)) == []
