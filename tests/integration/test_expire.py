"""The EXPIRE, TTL and PERSIST commands. Tests on a still clock are in tests/unit/command."""

import pytest

from support import Error, wait_until

INT_MAX = 2**63 - 1
FUTURE = 4_000_000_000
READERS = ("TTL", "PTTL", "EXPIRETIME", "PEXPIRETIME")


def test_missing_and_lasting_keys(client):
    assert client("EXPIRE", "k", 5) == 0
    assert [client(reader, "k") for reader in READERS] == [-2] * 4
    client("SET", "k", "v", "EXAT", FUTURE)
    assert client("PERSIST", "k") == 1
    assert client("PERSIST", "k") == 0
    assert [client(reader, "k") for reader in READERS] == [-1] * 4


def test_a_key_goes_at_its_deadline(client):
    client("SET", "k", "v")
    assert client("PEXPIRE", "k", 5) == 1
    wait_until(lambda: client("GET", "k") is None, "the key to expire")
    assert client("TTL", "k") == -2


@pytest.mark.parametrize("millis", [FUTURE * 1000 + 499, FUTURE * 1000 + 500, 2**48, INT_MAX])
def test_deadlines_read_back_exactly(client, millis):
    client("SET", "k", "v")
    assert client("PEXPIREAT", "k", millis) == 1
    assert client("PEXPIRETIME", "k") == millis
    assert client("EXPIRETIME", "k") == (millis + 500) // 1000
    assert client("GET", "k") == b"v"


@pytest.mark.parametrize("conditions, over_none, if_sooner, if_same, if_later", [
    ("", 1, 1, 1, 1),
    ("NX", 1, 0, 0, 0),
    ("XX", 0, 1, 1, 1),
    ("GT", 0, 0, 0, 1),
    ("lt", 1, 1, 0, 0),
    ("XX LT", 0, 1, 0, 0),
])
def test_conditions(client, conditions, over_none, if_sooner, if_same, if_later):
    for current, applies in (
            (-1, over_none), (FUTURE + 1, if_sooner), (FUTURE, if_same), (FUTURE - 1, if_later)):
        client("SET", "k", "v", *(("EXAT", current) if current > 0 else ()))
        assert client("EXPIREAT", "k", FUTURE, *conditions.split()) == applies
        assert client("EXPIRETIME", "k") == (FUTURE if applies else current)


def test_bad_input_changes_nothing(client):
    refusals = {
        "EXPIRE k soon": "value is not an integer or out of range",
        "EXPIRE k soon please": "Unsupported option please",
        "EXPIRE k 5 NX GT": "NX and XX, GT or LT options at the same time are not compatible",
        "EXPIRE k 5 GT LT": "GT and LT options at the same time are not compatible",
        f"EXPIRE k {INT_MAX // 1000}": "invalid expire time in 'expire' command",
        f"EXPIREAT k {-INT_MAX}": "invalid expire time in 'expireat' command",
        f"PEXPIRE k {INT_MAX}": "invalid expire time in 'pexpire' command",
    }
    client("SET", "k", "v")
    for command, message in refusals.items():
        assert client(*command.split()) == Error(f"ERR {message}")
    assert client("TTL", "k") == -1
