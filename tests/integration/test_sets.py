"""Set commands."""

import pytest

from support import Error
from support.resp import Set

WRONG_TYPE = Error("WRONGTYPE Operation against a key holding the wrong kind of value")
SYNTAX = Error("ERR syntax error")

MEMBERS = {
    b"intset": [b"%d" % (i**9 * (-1) ** i) for i in range(100)],
    b"listpack": [b"m\0%d" % i for i in range(99)] + [b""],
    b"hashtable": [b"m" * i for i in range(300)],
}


@pytest.fixture(params=MEMBERS)
def members(request, client):
    """The sorted members of the set `s`, in each encoding."""
    members = MEMBERS[request.param]
    assert client("SADD", "s", *members, members[0]) == len(members)
    assert client("OBJECT", "ENCODING", "s") == request.param
    return sorted(members)


def test_members_come_and_go(client, members):
    assert client("TYPE", "s") == "set"
    assert client("SCARD", "s") == len(members)
    assert sorted(client("SMEMBERS", "s")) == members
    assert client("SADD", "s", members[1]) == 0
    assert client("SREM", "s", members[0], members[0], "absent") == 1
    assert client("SISMEMBER", "s", members[1]) == 1
    assert client("SMISMEMBER", "s", *members, "absent") == [0, *[1] * (len(members) - 1), 0]
    assert client("SMISMEMBER", "none", "a", "b") == [0, 0]
    assert client("SREM", "s", *members) == len(members) - 1
    assert client("EXISTS", "s") == 0


def test_a_copy_is_independent(client, members):
    assert client("COPY", "s", "copy") == 1
    assert client("DEL", "s") == 1
    assert sorted(client("SMEMBERS", "copy")) == members


@pytest.mark.parametrize("before, added, encoding", [
    (range(511), 511, b"intset"),
    (range(512), 512, b"hashtable"),
    (range(127), "x", b"listpack"),
    (range(128), "x", b"hashtable"),
    ([1], 2**63 - 1, b"intset"),
    ([1], 2**63, b"listpack"),
    ([1], "01", b"listpack"),
    ([1], "-0", b"listpack"),
    ([1], "x" * 64, b"listpack"),
    ([1], "x" * 65, b"hashtable"),
    (["x", *range(126)], 126, b"listpack"),
    (["x", *range(127)], 127, b"hashtable"),
    (["x"], "x" * 10000, b"hashtable"),
], ids=lambda value: str(value)[:16])
def test_a_conversion_keeps_members_and_deadline(client, before, added, encoding):
    client("SADD", "s", *before)
    client("EXPIREAT", "s", 2**32)
    assert client("SADD", "s", added) == 1
    assert client("OBJECT", "ENCODING", "s") == encoding
    assert sorted(client("SMEMBERS", "s")) == sorted(str(m).encode() for m in [*before, added])
    assert client("EXPIRETIME", "s") == 2**32


def test_thresholds_are_options(start_server):
    client = start_server("--set-max-intset-entries", 0, "--set-max-listpack-entries", 2,
                          "--set-max-listpack-value", 3).connect()
    for members, encoding in [([1, 2], b"listpack"), ([1, 2, 3], b"hashtable"),
                              ([1000], b"hashtable")]:
        client("DEL", "s")
        client("SADD", "s", *members)
        assert client("OBJECT", "ENCODING", "s") == encoding


def test_spop_takes_each_member_once(client, members):
    assert client("SPOP", "s", 0) == []
    popped = [client("SPOP", "s"), *client("SPOP", "s", 60)]
    assert client("SCARD", "s") == len(members) - 61
    assert sorted(popped + client("SPOP", "s", 2**63 - 1)) == members
    assert client("EXISTS", "s") == 0


def test_srandmember(client, members):
    assert client("SRANDMEMBER", "s") in members
    for count in (0, 1, 5, 90):
        picks = client("SRANDMEMBER", "s", count)
        assert len(picks) == len(set(picks) & set(members)) == count
    assert sorted(client("SRANDMEMBER", "s", 2**63 - 1)) == members
    picks = client("SRANDMEMBER", "s", -10000)
    assert len(picks) == 10000 and sorted(set(picks)) == members


def test_sscan_keeps_its_promise_while_the_set_grows(client):
    members = [b"old:%d" % i for i in range(500)]
    client("SADD", "s", *members)
    cursor, seen = None, []
    while cursor != b"0":
        cursor, page = client("SSCAN", "s", cursor or 0, "MATCH", "old:*", "COUNT", 50)
        seen += page
        client("SADD", "s", *(b"new:%b:%d" % (cursor, i) for i in range(60)))
    assert sorted(seen) == sorted(members)


def test_smove(client, members):
    assert client("SMOVE", "s", "s", members[0]) == 1
    assert client("SMOVE", "s", "t", "absent") == 0
    assert client("EXISTS", "t") == 0
    assert client("SMOVE", "s", "t", members[0]) == 1
    assert client("SMEMBERS", "t") == members[:1]
    assert sorted(client("SMEMBERS", "s")) == members[1:]


@pytest.mark.parametrize("command, operation", [
    ("SINTER", set.intersection), ("SUNION", set.union), ("SDIFF", set.difference),
])
def test_algebra(client, members, command, operation):
    sets = {"s": set(members), "t": {*members[::3], b"other"}, "none": set()}
    client("SADD", "t", *sets["t"])
    for keys in (["s"], ["s", "s"], ["t", "s"], ["s", "none"], ["none", "s"], ["s", "t"]):
        expected = sorted(operation(*(sets[key] for key in keys)))
        assert sorted(client(command, *keys)) == expected
        client("SET", "out", "old", "EX", 1000)
        assert client(command + "STORE", "out", *keys) == len(expected)
        assert sorted(client("SMEMBERS", "out")) == expected
        assert client("TTL", "out") == (-1 if expected else -2)
    assert client(command + "STORE", "s", "s", "t") == len(expected)
    assert sorted(client("SMEMBERS", "s")) == expected


def test_sintercard(client, members):
    client("SADD", "t", *members[:70], "other")
    assert client("SINTERCARD", 2, "s", "none") == 0
    for limit, expected in [(0, 70), (1, 1), (69, 69), (71, 70)]:
        assert client("SINTERCARD", 2, "s", "t", "LIMIT", limit) == expected
    assert client("COMMAND", "GETKEYS", "SINTERCARD", 2, "s", "t", "LIMIT", 1) == [b"s", b"t"]


@pytest.mark.parametrize("key", ["s", "none"])
def test_resp3_types(client3, key):
    client3("SADD", "s", 1, 2, 3)
    for command in (["SMEMBERS", key], ["SINTER", key], ["SUNION", key], ["SDIFF", key],
                    ["SPOP", key, 1], ["SPOP", key, 9]):
        assert type(client3(*command)) is Set
    assert type(client3("SRANDMEMBER", key, 1)) is list


@pytest.mark.parametrize("command, reply", [
    ("SADD text a", WRONG_TYPE),
    ("SMOVE s text a", WRONG_TYPE),
    ("SMOVE none text a", 0),
    ("SINTER none text", WRONG_TYPE),
    ("SUNIONSTORE s none text", WRONG_TYPE),
    ("SINTERCARD 2 none text", WRONG_TYPE),
    ("SPOP s -1", Error("ERR value is out of range, must be positive")),
    ("SPOP s 1 1", SYNTAX),
    ("SPOP none", None),
    ("SRANDMEMBER s 1 1", SYNTAX),
    ("SSCAN s 0 TYPE set", SYNTAX),
    ("SINTERCARD 0 s", Error("ERR numkeys should be greater than 0")),
    ("SINTERCARD 2 s", Error("ERR Number of keys can't be greater than number of args")),
    ("SINTERCARD 1 s LIMIT", SYNTAX),
    ("SINTERCARD 1 s LIMIT -1", Error("ERR LIMIT can't be negative")),
])
def test_bad_input_changes_nothing(client, command, reply):
    client("SADD", "s", "a")
    client("SET", "text", "a")
    assert client(*command.split()) == reply
    assert client("SMEMBERS", "s") == [b"a"]
    assert client("DBSIZE") == 2
