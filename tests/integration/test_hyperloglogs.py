"""The HyperLogLog commands."""

import random

import pytest

from support import Error
from support.compare import assert_same, for_each_key

SPARSE_HEADER = b"HYLL\1\0\0\0" + bytes(7) + b"\x80"
DENSE_HEADER = b"HYLL\0\0\0\0" + bytes(7) + b"\x80"
NOT_HLL = Error("WRONGTYPE Key is not a valid HyperLogLog string value.")
DAMAGED = Error("INVALIDOBJ Corrupted HLL object detected")


@pytest.mark.parametrize("sparse_bytes", [0, 100, 3000, 100_000])
def test_bytes_and_counts_match_redis(start_server, start_redis, sparse_bytes):
    flags = "--hll-sparse-max-bytes", sparse_bytes
    client, reference = start_server(*flags).connect(), start_redis(*flags).connect()
    rng = random.Random(sparse_bytes)
    commands = []
    for _ in range(250):
        key, *others = rng.choices("abcde", k=rng.randint(1, 3))
        elements = [rng.randbytes(rng.randrange(20)) for _ in range(rng.choice((0, 1, 9, 500)))]
        commands += [rng.choice((("PFADD", key, *elements),) * 4 + (
            ("PFCOUNT", key, *others), ("PFCOUNT", key), ("PFMERGE", key, *others), ("DEL", key))),
            ("GET", key)]
    assert_same(client, reference, commands)


def test_large_counts_match_redis(client, reference):
    rng = random.Random(1)
    commands = []
    for least, most in ((0, 3), (5, 20), (30, 45), (40, 51)):
        groups = (sum(rng.randint(least, most) << 6 * i for i in range(4)) for _ in range(4096))
        registers = b"".join(group.to_bytes(3, "little") for group in groups)
        commands += [("SET", "k", DENSE_HEADER + registers), ("PFCOUNT", "k")]
    assert_same(client, reference, commands)


def test_full_registers_give_the_largest_count(client):
    client("SET", "k", DENSE_HEADER + (51 * 0x41041).to_bytes(3, "little") * 4096)
    assert client("PFCOUNT", "k") == 2**63 - 1


def test_wrong_types_match_redis(client, reference):
    commands = [("SET", "string", "abc"), ("SADD", "set", "a")]
    commands += for_each_key("PFCOUNT @; PFCOUNT a @; PFMERGE a @; PFMERGE @; PFADD @ x; EXISTS a",
                             "string", "set", "absent")
    assert_same(client, reference, commands)


@pytest.mark.parametrize("value, error", [
    (SPARSE_HEADER[:-1], NOT_HLL),
    (b"X" + SPARSE_HEADER[1:] + b"\x7f\xff", NOT_HLL),
    (b"HYLL\2" + SPARSE_HEADER[5:] + b"\x7f\xff", NOT_HLL),
    (DENSE_HEADER + bytes(12_287), NOT_HLL),
    (SPARSE_HEADER, DAMAGED),
    (SPARSE_HEADER + b"\x7f", DAMAGED),
    (SPARSE_HEADER + b"\x7f\xfe", DAMAGED),
    (SPARSE_HEADER + b"\x7f\xfe\x40", DAMAGED),
    (SPARSE_HEADER + b"\x7f\xfe\x83", DAMAGED),
    (SPARSE_HEADER + b"\x7f\xff\x80", DAMAGED),
    (SPARSE_HEADER + b"\x7f\xff" * (2**18 + 1), DAMAGED),  # the total wraps round in 32 bits
], ids=range(11))
def test_damage_is_refused_and_changes_nothing(client, value, error):
    client("SET", "k", value)
    commands = for_each_key("PFADD @ x; PFCOUNT @; PFCOUNT @ @; PFMERGE @; PFMERGE out @", "k")
    assert client.pipeline(commands) == [error] * len(commands)
    assert client("MGET", "k", "out") == [value, None]
