"""The bitmap commands."""

import random

from support import Error
from support.compare import assert_same, for_each_key

INT_MAX = 2**63 - 1
INT_MIN = -2**63
BAD_OFFSET = Error("ERR bit offset is not an integer or out of range")


def test_ranges_match_redis(client, reference):
    rng = random.Random(1)
    commands = []
    for size in (0, 1, 2, 31, 32, 33, 34, 65, 300):
        half = size // 2
        for value in (rng.randbytes(size), bytes(size), b"\xff" * size,
                      bytes(size) + b"\x10" + bytes(half),
                      b"\xff" * size + b"\xf7" + b"\xff" * half):
            commands.append(("SET", "k", value))
            for _ in range(30):
                unit = rng.choice(("BYTE", "bit"))
                reach = (len(value) + 2) * (8 if unit == "bit" else 1)
                ends = [rng.choice((rng.randint(-reach, reach),) * 9 + (INT_MAX, INT_MIN))
                        for _ in range(2)]
                words = (*ends, unit)[:rng.choice((0, 1, 2, 3, 3, 3))]
                commands += [("BITCOUNT", "k", *words), ("BITPOS", "k", rng.randrange(2), *words),
                             ("GETBIT", "k", rng.randrange(reach))]
    assert_same(client, reference, commands)


def test_bitop_matches_redis(client, reference):
    rng = random.Random(2)
    sizes = (0, 1, 15, 16, 17, 300, 5001)
    commands = [("SET", size, rng.randbytes(size)) for size in sizes]
    for _ in range(150):
        operation = rng.choice(("AND", "or", "XOR", "NOT"))
        sources = rng.choices((*sizes, "absent", "out"), k=rng.randint(1, 3))
        commands += [("BITOP", operation, "out", *sources), ("GET", "out")]
    assert_same(client, reference, commands)


def test_bitfield_matches_redis(client, reference):
    rng = random.Random(3)

    def step():
        if rng.random() < 0.25:
            return "OVERFLOW", rng.choice(("WRAP", "sat", "FAIL"))
        width = rng.choice((1, 2, 8, 63, 64, rng.randint(1, 64)))
        offset = rng.choice((rng.randrange(99), f"#{rng.randrange(3)}"))
        field = rng.choice("iu") + str(width), offset
        number = rng.choice((1, -1)) * (2**rng.randrange(63) - rng.randrange(2))
        return rng.choice((("GET", *field), ("SET", *field, number), ("INCRBY", *field, number)))

    commands = []
    for _ in range(1500):
        words = [word for _ in range(rng.randrange(5)) for word in step()]
        commands += [rng.choice((("BITFIELD", "k", *words),) * 8 + (
            ("BITFIELD_RO", "k", *words), ("DEL", "k"),
            ("SETBIT", "k", rng.randrange(300), rng.randrange(2)))), ("GET", "k")]
    assert_same(client, reference, commands)


def test_errors_come_in_the_order_of_redis(client, reference):
    lines = """SETBIT @ -1 2; SETBIT @ 1 2; SETBIT @ 1 x; SETBIT @ #1 1; GETBIT @ x; GETBIT @ 1
        GETBIT @ 4294967295; GETBIT @ 4294967296; BITCOUNT @ 0; BITCOUNT @ x 1; BITCOUNT @ 0 1 x
        BITCOUNT @ -1 -2 x; BITCOUNT @ 0 1 BIT x; BITPOS @ x; BITPOS @ 2; BITPOS @ 0 x
        BITPOS @ 1 0 x y; BITPOS @ 1 x 0 y; BITPOS @ 0 0 x BIT; BITPOS @ 1 x 1 BIT x
        BITOP x out @; BITOP NOT out @ @; BITOP OR out @; BITFIELD @; BITFIELD @ GET u8
        BITFIELD @ GET u64 0; BITFIELD @ GET i0 0; BITFIELD @ GET I8 0; BITFIELD @ GET i x
        BITFIELD @ GET i8 #; BITFIELD @ GET i8 #-1; BITFIELD @ SET i8 0 1 SET i8 0 x
        BITFIELD @ OVERFLOW; BITFIELD @ OVERFLOW x; BITFIELD_RO @ SET i8 0 1 x
        BITFIELD_RO @ INCRBY i8 0 1; BITFIELD_RO @ OVERFLOW SAT GET i8 0; TYPE @"""
    commands = [("SET", "string", "abc"), ("SADD", "set", "a")]
    commands += for_each_key(lines, "absent", "string", "set")
    assert_same(client, reference, commands)


def test_fields_at_the_ends_of_int64(client):
    assert client("BITFIELD", "k", "SET", "i64", 3, INT_MAX, "INCRBY", "i64", 3, 1) == [0, INT_MIN]
    assert client("BITFIELD", "k", "OVERFLOW", "SAT", "INCRBY", "i64", 3, INT_MIN,
                  "SET", "i8", 80, INT_MIN, "GET", "i8", 80,
                  "OVERFLOW", "FAIL", "INCRBY", "i64", 3, -1) == [INT_MIN, 0, -128, None]


def test_offsets_are_bounded_by_the_longest_bulk(start_server):
    client = start_server("--proto-max-bulk-len", "1mb").connect()
    bits = 8 << 20
    for offset in (bits, INT_MAX, INT_MIN):
        assert client("SETBIT", "k", offset, 1) == BAD_OFFSET
        assert client("BITFIELD", "k", "SET", "i64", f"#{offset}", 1) == BAD_OFFSET
    assert client("EXISTS", "k") == 0
    assert client("SETBIT", "k", bits - 1, 1) == 0
    assert client("BITPOS", "k", 1) == bits - 1


def test_edits_keep_the_deadline_and_bitop_drops_it(client):
    client("SET", "k", "a", "EX", 1000)
    client("SETBIT", "k", 9000, 1)
    assert client("TTL", "k") > 0
    client("BITOP", "NOT", "k", "k")
    assert client("TTL", "k") == -1
