"""The string commands."""

import random

import pytest

from support import Error

INT_MAX = 2**63 - 1
INT_MIN = -2**63
FUTURE = 4_000_000_000
SYNTAX = Error("ERR syntax error")
NOT_INTEGER = Error("ERR value is not an integer or out of range")
NOT_FLOAT = Error("ERR value is not a valid float")
TOO_LONG = Error("ERR string exceeds maximum allowed size (proto-max-bulk-len)")


def test_values_of_any_size_replace_each_other(client):
    rng = random.Random(1)
    for key in (b"", b"k\0\r\n", b"k" * 300):
        for size in (0, 1, 16, 17, 255, 256, 70_000, 300, 8, 0):
            value = rng.randbytes(size)
            assert client("SET", key, value) == "OK"
            assert client("GET", key) == value
            assert client("STRLEN", key) == size


def test_conditional_sets(client):
    assert client("SET", "k", "a", "XX") is None
    assert client("SET", "k", "b", "NX", "GET") is None
    assert client("SET", "k", "c", "NX") is None
    assert client("SET", "k", "d", "nx", "get") == b"b"
    assert client("SET", "k", "e", "XX", "GET") == b"b"
    assert client("SETNX", "k", "f") == 0
    assert client("GETSET", "k", "g") == b"e"
    assert client("GETDEL", "k") == b"g"
    assert client("GETDEL", "k") is None
    assert client("SETNX", "k", "h") == 1


@pytest.mark.parametrize("command, deadline", [
    ("SET k 2", -1),
    ("GETSET k 2", -1),
    ("MSET k 2", -1),
    ("GETEX k PERSIST", -1),
    ("SET k 2 KEEPTTL", FUTURE),
    ("SET k 2 GET KEEPTTL", FUTURE),
    ("GETEX k", FUTURE),
    ("INCRBY k 1000000000000000", FUTURE),
    ("INCRBYFLOAT k 0.5", FUTURE),
    ("APPEND k 2", FUTURE),
    ("SETRANGE k 1000 2", FUTURE),
    (f"GETEX k EXAT {FUTURE + 1}", FUTURE + 1),
    (f"SET k 2 PXAT 1 PXAT {FUTURE + 1}000", FUTURE + 1),
    ("SET k 2 EXAT 1", -2),
    ("GETEX k PXAT 1", -2),
])
def test_what_a_write_does_to_the_deadline(client, command, deadline):
    client("SET", "k", 1, "EXAT", FUTURE)
    assert not isinstance(client(*command.split()), Error)
    assert client("EXPIRETIME", "k") == deadline


def test_bad_input_changes_nothing(client):
    refusals = {
        "SET k 2 NX XX": SYNTAX,
        "SET k 2 EX": SYNTAX,
        "SET k 2 EX 5 PX 5": SYNTAX,
        "SET k 2 EX x KEEPTTL": SYNTAX,
        "SET k 2 PERSIST": SYNTAX,
        "GETEX k KEEPTTL": SYNTAX,
        "GETEX k PERSIST EX 5": SYNTAX,
        "SET k 2 EX 1.5": NOT_INTEGER,
        "SET k 2 NX EX 0": Error("ERR invalid expire time in 'set' command"),
        f"SET k 2 PX {INT_MAX}": Error("ERR invalid expire time in 'set' command"),
        f"SETEX k {INT_MAX // 1000 + 1} 2": Error("ERR invalid expire time in 'setex' command"),
        "PSETEX k -1 2": Error("ERR invalid expire time in 'psetex' command"),
        "GETEX k EXAT 0": Error("ERR invalid expire time in 'getex' command"),
        "MSET k 2 other": Error("ERR wrong number of arguments for 'mset' command"),
        "MSETNX other 2 k": Error("ERR wrong number of arguments for 'msetnx' command"),
        "INCRBY k +1": NOT_INTEGER,
        f"INCRBY k {INT_MAX}": Error("ERR increment or decrement would overflow"),
        f"DECRBY k {INT_MIN}": Error("ERR decrement would overflow"),
        "INCRBYFLOAT k nan": NOT_FLOAT,
        "INCRBYFLOAT other inf": Error("ERR increment would produce NaN or Infinity"),
        "GETRANGE other 0 x": NOT_INTEGER,
        "SETRANGE k -1 x": Error("ERR offset is out of range"),
        f"SETRANGE other {INT_MAX} x": TOO_LONG,
        "LCS k k MINMATCHLEN": SYNTAX,
        "LCS k k MINMATCHLEN x": NOT_INTEGER,
        "LCS k k LEN IDX":
            Error("ERR If you want both the length and indexes, please just use IDX."),
    }
    client("SET", "k", 1)
    assert {command: client(*command.split()) for command in refusals} == refusals
    assert client("MGET", "k", "other") == [b"1", None]
    assert client("TTL", "k") == -1


@pytest.mark.parametrize("size", [1, 5000])
def test_many_keys_at_once(client, size):
    values = {f"k{i}": b"%d" % i * size for i in range(100)}
    pairs = [word for pair in values.items() for word in pair]
    assert client("MSET", "k99", "first", *pairs) == "OK"
    assert client("MGET", *values, "none") == [*values.values(), None]
    assert client("MSETNX", "new", 1, "k99", 1) == 0
    assert client("MSETNX", "new", 1, "new", "x" * size) == 1
    assert client("MGET", "new", "k99") == [b"x" * size, values["k99"]]


def test_counters(client):
    assert client("INCR", "n") == 1
    assert client("DECRBY", "n", 11) == -10
    assert client("INCRBY", "n", INT_MIN + 11) == INT_MIN + 1
    assert client("DECR", "n") == INT_MIN
    assert client("DECR", "n") == Error("ERR increment or decrement would overflow")
    assert client("GET", "n") == b"%d" % INT_MIN

    assert client("INCRBYFLOAT", "f", "2.5") == b"2.5"
    assert client("INCR", "f") == NOT_INTEGER
    assert client("INCRBYFLOAT", "f", "9.75e1") == b"100"
    assert client("INCR", "f") == 101
    assert client("APPEND", "f", " ") == 4
    assert client("INCRBYFLOAT", "f", 1) == NOT_FLOAT


def test_getrange(client):
    client("SET", "k", "abcdef")
    parts = {
        (1, 3): b"bcd", (-2, -1): b"ef", (4, 99): b"ef", (3, 2): b"", (6, 9): b"",
        (0, -99): b"a", (-98, -99): b"", (INT_MIN, INT_MAX): b"abcdef", (INT_MAX, INT_MIN): b"",
    }
    assert {ends: client("GETRANGE", "k", *ends) for ends in parts} == parts
    assert client("SUBSTR", "k", 1, 2) == b"bc"
    assert client("GETRANGE", "none", 0, -1) == b""


def test_edits_agree_with_a_model(client):
    rng = random.Random(2)
    model = bytearray()
    for _ in range(200):
        patch = rng.randbytes(rng.randint(1, 20))
        if rng.random() < 0.5:
            model += patch
            assert client("APPEND", "k", patch) == len(model)
        else:
            offset = rng.randrange(len(model) + 50)
            model = model.ljust(offset, b"\0")
            model[offset:offset + len(patch)] = patch
            assert client("SETRANGE", "k", offset, patch) == len(model)
        assert client("GET", "k") == model


def test_only_append_creates_a_key_from_nothing(client):
    assert client("SETRANGE", "a", 5, "") == 0
    assert client("APPEND", "b", "") == 0
    assert client("MGET", "a", "b") == [None, b""]


def test_strings_stop_at_proto_max_bulk_len(start_server):
    client = start_server("--proto-max-bulk-len", "1mb").connect()
    assert client("SETRANGE", "k", 2**20, "x") == TOO_LONG
    assert client("SETRANGE", "k", 2**20 - 1, "x") == 2**20
    assert client("APPEND", "k", "x") == TOO_LONG
    assert client("GETRANGE", "k", -2, -1) == b"\0x"


def test_lcs(client, client3):
    client("MSET", "a", "red apple", "b", "green maple")
    assert client("LCS", "a", "b") == b"re aple"
    assert client("LCS", "a", "b", "LEN") == 7
    assert client("LCS", "a", "none") == b""
    assert client("LCS", "a", "b", "IDX", "MINMATCHLEN", 3, "WITHMATCHLEN") == [
        b"matches", [[[6, 8], [8, 10], 3]], b"len", 7]
    assert client3("LCS", "none", "a", "IDX") == {b"matches": [], b"len": 0}


def test_lcs_breaks_ties_as_redis_does(client, reference):
    rng = random.Random(3)
    commands = []
    for _ in range(200):
        a, b = ("".join(rng.choices("abc", k=rng.randrange(150))) for _ in range(2))
        commands += [("MSET", "a", a, "b", b), ("LCS", "a", "b"),
                     ("LCS", "a", "b", "IDX", "MINMATCHLEN", rng.randint(-1, 4))]
    assert client.pipeline(commands) == reference.pipeline(commands)


def test_lcs_has_a_work_limit(client):
    client("MSET", "a", "xy" * 16_000, "b", "yx" * 16_000, "c", "x" * 40_000)
    assert client("LCS", "a", "b", "LEN") == 31_999
    assert client("LCS", "a", "c") == Error(
        "ERR strings too long for LCS: 32000 by 40000 bytes needs over 1073741824 comparisons")
