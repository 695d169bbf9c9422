"""The hash commands."""

import pytest

from support import Error

INT_MAX = 2**63 - 1
INT_MIN = -2**63
SYNTAX = Error("ERR syntax error")
NOT_INTEGER = Error("ERR value is not an integer or out of range")
WRONG_TYPE = Error("WRONGTYPE Operation against a key holding the wrong kind of value")
PAIRS = {b"a": b"1", b"b": b"two", b"": b"", b"\0\r\n": b"\xff"}


def flat(pairs):
    return [item for pair in pairs.items() for item in pair]


def paired(items):
    return list(zip(items[::2], items[1::2]))


def numbered(count, prefix=b"f"):
    return {prefix + b"%d" % i: b"%d" % i for i in range(count)}


@pytest.fixture(params=[b"listpack", b"hashtable"])
def filled(request, client):
    """A client whose key `h` holds PAIRS, in each encoding."""
    assert client("HSET", "h", *flat(PAIRS)) == len(PAIRS)
    if request.param == b"hashtable":
        client("HSET", "h", "long", "x" * 65)
        client("HDEL", "h", "long")
    assert client("OBJECT", "ENCODING", "h") == request.param
    return client


def test_reads(filled, client3):
    assert filled("TYPE", "h") == "hash"
    assert filled("HLEN", "h") == 4
    assert filled("HGET", "h", "b") == b"two"
    assert filled("HGET", "h", "two") is None
    assert filled("HMGET", "h", "a", "x", "", "a") == [b"1", None, b"", b"1"]
    assert [filled("HEXISTS", "h", field) for field in ("", "x")] == [1, 0]
    assert [filled("HSTRLEN", "h", field) for field in ("b", "x")] == [3, 0]
    assert client3("HGETALL", "h") == PAIRS
    assert paired(filled("HGETALL", "h")) == list(zip(filled("HKEYS", "h"), filled("HVALS", "h")))


def test_an_absent_key_reads_as_an_empty_hash(client3):
    for name, args, reply in [
        ("HGET", ["f"], None), ("HMGET", ["f", "g"], [None, None]), ("HEXISTS", ["f"], 0),
        ("HSTRLEN", ["f"], 0), ("HLEN", [], 0), ("HKEYS", [], []), ("HVALS", [], []),
        ("HGETALL", [], {}), ("HSCAN", [7], [b"0", []]), ("HRANDFIELD", [], None),
        ("HRANDFIELD", [-3, "WITHVALUES"], []), ("HDEL", ["f"], 0),
    ]:
        assert client3(name, "h", *args) == reply, name
    assert client3("DBSIZE") == 0


def test_writes(filled, client3):
    assert filled("HSET", "h", "a", "longer", "c", "first", "c", "last") == 1
    assert filled("HMSET", "h", "b", "TWO") == "OK"
    assert [filled("HSETNX", "h", field, "new") for field in "cd"] == [0, 1]
    assert filled("HDEL", "h", "", "", "x", b"\0\r\n") == 2
    assert client3("HGETALL", "h") == {b"a": b"longer", b"b": b"TWO", b"c": b"last", b"d": b"new"}
    assert filled("HDEL", "h", *"abcde") == 4
    assert filled("EXISTS", "h") == 0


def test_increments(filled):
    assert filled("HINCRBY", "h", "a", 99) == 100
    assert filled("HINCRBY", "h", "low", INT_MIN) == INT_MIN
    assert filled("HINCRBYFLOAT", "h", "a", "0.5") == b"100.5"
    assert filled("HINCRBYFLOAT", "h", "new", "2e3") == b"2000"
    assert filled("HMGET", "h", "a", "low") == [b"100.5", b"%d" % INT_MIN]


def test_bad_input_changes_nothing(client, client3):
    pairs = {b"text": b"x", b"high": b"%d" % INT_MAX, b"huge": b"1e4932"}
    client("HSET", "h", *flat(pairs))
    for command, error in [
        ("HSET new f v odd", "wrong number of arguments for 'hset' command"),
        ("HMSET h f v odd", "wrong number of arguments for 'hmset' command"),
        ("HINCRBY new f 1.5", "value is not an integer or out of range"),
        ("HINCRBY h text 1", "hash value is not an integer"),
        ("HINCRBY h high 1", "increment or decrement would overflow"),
        ("HINCRBYFLOAT new f nan", "value is not a valid float"),
        ("HINCRBYFLOAT new f inf", "value is NaN or Infinity"),
        ("HINCRBYFLOAT h text 1", "hash value is not a float"),
        ("HINCRBYFLOAT h huge 1e4932", "increment would produce NaN or Infinity"),
        ("HSCAN h x", "invalid cursor"),
        ("HSCAN h 0 TYPE hash", "syntax error"),
    ]:
        assert client(*command.split()) == Error("ERR " + error), command
    assert client("KEYS", "*") == [b"h"]
    assert client3("HGETALL", "h") == pairs


def test_other_types_are_refused(client):
    client("SET", "s", "text")
    for command in ["HGET f", "HMGET f", "HEXISTS f", "HSTRLEN f", "HLEN", "HKEYS", "HVALS",
                    "HGETALL", "HSCAN 0", "HRANDFIELD", "HRANDFIELD 0", "HSET f v", "HMSET f v",
                    "HSETNX f v", "HDEL f", "HINCRBY f 1", "HINCRBYFLOAT f 1"]:
        name, *args = command.split()
        assert client(name, "s", *args) == WRONG_TYPE, command
    assert client("GET", "s") == b"text"


def test_a_hash_converts_just_past_its_thresholds(start_server):
    client = start_server("--hash-max-listpack-entries", 3, "--hash-max-ziplist-value", 4).connect()
    for key, command in enumerate(["HSET d 1", "HSET a 12345", "HSETNX field 1", "HINCRBY c 1"]):
        name, *args = command.split()
        client("HSET", key, "a", 1, "four", 2, "c", 9999, "a", 3)
        assert client("OBJECT", "ENCODING", key) == b"listpack"
        if name == "HSETNX":
            client("HDEL", key, "a")
        client(name, key, *args)
        assert client("OBJECT", "ENCODING", key) == b"hashtable", command
        assert client("HGET", key, "four") == b"2"


def test_a_growing_hash_keeps_its_deadline(client, client3):
    client("HSET", "h", "f0", 0)
    client("EXPIREAT", "h", 4_000_000_000)
    pairs = numbered(600) | {b"k" * 300: b"v" * 100_000}
    client.pipeline(("HSET", "h", *pair) for pair in pairs.items())
    assert client("EXPIRETIME", "h") == 4_000_000_000
    assert client3("HGETALL", "h") == pairs


def test_a_copy_is_independent(filled, client3):
    assert filled("COPY", "h", "twin") == 1
    filled("HSET", "h", "a", "9")
    filled("DEL", "h")
    assert client3("HGETALL", "twin") == PAIRS


def test_hscan_matches_fields_only(filled):
    cursor, items = filled("HSCAN", "h", 0, "MATCH", "[b1]", "COUNT", 100)
    assert (cursor, items) == (b"0", [b"b", b"two"])


def test_hscan_returns_every_lasting_field_through_resizes(client):
    lasting, passing = numbered(600), numbered(12_000, b"passing")
    client("HSET", "h", *flat(lasting))
    changes = {3: ("HSET", "h", *flat(passing)), 30: ("HDEL", "h", *passing)}
    seen, cursor, calls = {}, None, 0
    while cursor != b"0":
        cursor, items = client("HSCAN", "h", cursor or 0)
        seen.update(paired(items))
        calls += 1
        if calls in changes:
            assert client(*changes[calls]) == len(passing)
    assert calls > max(changes)
    assert lasting.items() <= seen.items()


def test_hrandfield(filled, client3):
    assert filled("HRANDFIELD", "h") in PAIRS
    assert filled("HRANDFIELD", "h", 0) == []
    assert sorted(filled("HRANDFIELD", "h", INT_MAX)) == sorted(PAIRS)
    distinct = paired(filled("HRANDFIELD", "h", 3, "withvalues"))
    assert len(distinct) == len(set(distinct) & PAIRS.items()) == 3
    repeated = client3("HRANDFIELD", "h", -500, "WITHVALUES")
    assert len(repeated) == 500
    assert dict(repeated) == PAIRS


def test_hrandfield_refuses_bad_counts(client):
    client("HSET", "h", "f", "v")
    assert client("HRANDFIELD", "h", "x") == NOT_INTEGER
    assert client("HRANDFIELD", "h", 1, "WITHSCORES") == SYNTAX
    assert client("HRANDFIELD", "h", 1, "WITHVALUES", "more") == SYNTAX
    assert client("HRANDFIELD", "h", INT_MAX, "WITHVALUES") == Error("ERR value is out of range")
    assert client("HRANDFIELD", "h", INT_MIN) == Error(
        f"ERR value is out of range, value must between {-INT_MAX} and {INT_MAX}")
    for count in (-10_000_001, -INT_MAX):
        assert client("HRANDFIELD", "h", count) == Error(
            "ERR value is out of range, a count must be at least -10000000")
