"""The list commands."""

import pytest

from support import Error, wait_until

INT_MAX = 2**63 - 1
INT_MIN = -2**63
SYNTAX = "ERR syntax error"
NOT_INTEGER = "ERR value is not an integer or out of range"
WRONG_TYPE = "WRONGTYPE Operation against a key holding the wrong kind of value"


def words(text):
    return text.encode().split()


def items(client, key="k"):
    return client("LRANGE", key, 0, -1)


@pytest.fixture(params=[(-2, b"listpack"), (2, b"quicklist")], ids=["compact", "linked"])
def client(request, start_server):
    """Key k holds a b c a b c, in each of the encodings."""
    size, encoding = request.param
    client = start_server("--list-max-listpack-size", size).connect()
    assert client("RPUSH", "k", *"abcabc") == 6
    assert client("OBJECT", "ENCODING", "k") == encoding
    return client


def test_pushes_and_pops(client):
    assert client("LPUSH", "k", 1, 2) == 8
    assert client("LPUSHX", "k", 3) == 9
    assert client("RPUSHX", "k", 4, 5) == 11
    assert client("LPUSHX", "none", 1) == client("RPUSHX", "none", 1) == client("LLEN", "none") == 0
    assert client("LPOP", "k") == b"3"
    assert client("RPOP", "k") == b"5"
    assert client("LPOP", "k", 0) == []
    assert client("LPOP", "k", 3) == words("2 1 a")
    assert client("LLEN", "k") == 6
    assert client("RPOP", "k", INT_MAX) == words("4 c b a c b")
    assert client("DBSIZE") == 0


def test_pops_from_several_keys(client):
    assert client("BLPOP", "none", "k", 0) == words("k a")
    assert client("BRPOP", "none", "k", 0) == words("k c")
    assert client("LMPOP", 2, "none", "k", "left") == [b"k", words("b")]
    assert client("BLMPOP", 0, 1, "k", "RIGHT", "COUNT", INT_MAX) == [b"k", words("b a c")]
    assert client("DBSIZE") == 0


def test_indexes_and_ranges(client):
    assert client("LSET", "k", -2, "x") == client("LSET", "k", 0, "y") == "OK"
    expected = words("y b c a x c")
    edges = [INT_MIN, *range(-8, 8), INT_MAX]
    for start in edges:
        assert client("LINDEX", "k", start) == (expected[start] if -6 <= start < 6 else None)
        for stop in edges:
            assert client("LRANGE", "k", start, stop) == expected[start:stop + 1 or None]
    assert client("LTRIM", "k", 1, -3) == "OK"
    assert items(client) == words("b c a")
    assert client("LTRIM", "k", 3, INT_MAX) == "OK"
    assert client("DBSIZE") == 0


def test_insert_and_remove_by_value(client):
    assert client("LINSERT", "k", "BEFORE", "a", "c") == 7
    assert client("LINSERT", "k", "after", "b", "x") == 8
    assert client("LINSERT", "k", "AFTER", "y", "x") == -1
    assert client("LINSERT", "none", "AFTER", "y", "x") == 0
    assert items(client) == words("c a b x c a b c")
    assert client("LREM", "k", -2, "c") == 2
    assert client("LREM", "k", 1, "a") == 1
    assert items(client) == words("c b x a b")
    assert client("LREM", "k", INT_MIN, "b") == 2
    assert [client("LREM", "k", 0, item) for item in "cyxaa"] == [1, 0, 1, 1, 0]
    assert client("DBSIZE") == 0


def test_positions(client):
    for arguments, expected in {
        "k b": 1, "k x": None, "k b RANK 2": 4, "k b RANK 3": None, "k b RANK -1": 4,
        "k c COUNT 0": [2, 5], "k c COUNT 1": [2], "k a RANK -1 COUNT 5": [3, 0],
        "k c COUNT 0 MAXLEN 5": [2], "k a RANK -2 MAXLEN 5": None, "k a RANK 3 COUNT 0": [],
        "none a": None, "none a COUNT 1": [],
    }.items():
        assert client("LPOS", *arguments.split()) == expected, arguments


def test_moves(client):
    assert client("LMOVE", "k", "k", "LEFT", "LEFT") == b"a"
    assert client("LMOVE", "k", "k", "LEFT", "RIGHT") == b"a"
    assert items(client) == words("b c a b c a")
    assert client("RPOPLPUSH", "k", "j") == b"a"
    assert client("BRPOPLPUSH", "k", "j", 0) == b"c"
    assert client("BLMOVE", "k", "j", "left", "right", 0) == b"b"
    assert (items(client), items(client, "j")) == (words("c a b"), words("c a b"))


def test_rotation_keeps_items_of_any_size_and_the_deadline(client):
    for size in (0, 300, 9000, 200_000):
        item = b"x" * size
        assert client("RPUSH", size, item) == client("EXPIRE", size, 1000) == 1
        assert client("RPOPLPUSH", size, size) == item
        assert client("LPUSH", size, "other") == 2
        assert client("RPOPLPUSH", size, size) == item
        assert items(client, size) == [item, b"other"]
        assert client("TTL", size) > 0


def test_a_copy_is_independent(client):
    assert client("COPY", "k", "j") == 1
    assert client("LSET", "k", 0, "x") == "OK"
    assert client("TYPE", "j") == "list"
    assert items(client, "j") == words("a b c a b c")


def test_bad_input_changes_nothing(client):
    client("SET", "text", "a")
    for error, commands in {
        WRONG_TYPE: [
            "LPUSH text a", "RPUSHX text a", "LPOP text", "RPOP text 0", "LLEN text",
            "LINDEX text 0", "LSET text 0 a", "LRANGE text 0 1", "LTRIM text 0 1", "LREM text 0 a",
            "LPOS text a", "LINSERT text AFTER a b", "RPOPLPUSH k text", "RPOPLPUSH text new",
            "BLMOVE k text LEFT LEFT 0", "BLPOP none text k 0", "LMPOP 2 text k LEFT"],
        SYNTAX: [
            "LINSERT k NEAR a b", "LMOVE k j UP LEFT", "BLMOVE k j LEFT UP 0", "LPOS k a RANK",
            "LPOS k a FIRST 1", "LMPOP 2 k LEFT", f"LMPOP {INT_MAX} k LEFT", "LMPOP 1 k UP",
            "LMPOP 1 k LEFT COUNT", "LMPOP 1 k LEFT COUNT 1 COUNT 1"],
        NOT_INTEGER: ["LINDEX k x", "LSET k x a", "LRANGE k 0 x", "LTRIM k x 0", "LREM k x a"],
        "ERR value is out of range, must be positive": ["LPOP k -1", "RPOP k x"],
        "ERR wrong number of arguments for 'lpop' command": ["LPOP k 1 1"],
        "ERR index out of range": ["LSET k 6 a", f"LSET k {INT_MIN} a"],
        "ERR no such key": ["LSET none 0 a"],
        "ERR numkeys should be greater than 0": ["LMPOP 0 k LEFT", "BLMPOP 0 x k LEFT"],
        "ERR count should be greater than 0": ["LMPOP 1 k LEFT COUNT 0"],
        "ERR COUNT can't be negative": ["LPOS k a COUNT -1"],
        "ERR MAXLEN can't be negative": ["LPOS k a MAXLEN -1"],
        "ERR timeout is negative": ["BLPOP k -1", "BLMPOP -1 1 k LEFT", "BRPOPLPUSH k j -1"],
    }.items():
        for command in commands:
            assert client(*command.split()) == Error(error), command
    assert client("LPOS", "k", "a", "RANK", 0).startswith("ERR RANK can't be zero")
    assert client("LPOS", "k", "a", "RANK", INT_MIN).startswith("ERR value is out of range")
    assert items(client) == words("a b c a b c")
    assert client("DBSIZE") == 2


def test_each_pop_of_nothing_has_its_own_null(server):
    client = server.connect()
    for command, null in {
        "LPOP k": b"$", "LPOP k 1": b"*", "RPOPLPUSH k j": b"$", "LMPOP 1 k LEFT": b"*",
        "BLPOP k 0": b"*", "BLMPOP 0 1 k LEFT": b"*", "BLMOVE k j LEFT LEFT 0": b"$",
    }.items():
        assert client.pipeline([["MULTI"], command.split()]) == ["OK", "QUEUED"]
        client.send("EXEC")
        assert client.read_raw(9) == b"*1\r\n" + null + b"-1\r\n", command


@pytest.mark.parametrize("command, expected", [
    ("BLPOP j k 0", words("k a")),
    ("BRPOP j k 0", words("k b")),
    ("BLMPOP 0 2 j k RIGHT COUNT 3", [b"k", words("b a")]),
    ("BLMOVE k j LEFT LEFT 0", b"a"),
    ("BRPOPLPUSH k j 0", b"b"),
])
def test_a_push_serves_each_blocking_form(server, command, expected):
    waiter, pusher = server.connect(), server.connect()
    waiter.send(*command.split())
    wait_until(lambda: pusher.info("clients")["blocked_clients"] == 1)
    assert pusher("RPUSH", "k", "a", "b") == 2
    assert waiter.read() == expected


def test_a_big_list_is_dense_and_turns_compact_when_trimmed(server):
    client = server.connect()
    values = [b"%016d" % i for i in range(50_000)]
    assert client("RPUSH", "k", *values) == len(values)
    assert client("OBJECT", "ENCODING", "k") == b"quicklist"
    assert client("MEMORY", "USAGE", "k", "SAMPLES", 0) < 17.5 * len(values)
    assert client("LRANGE", "k", 30_000, 31_000) == values[30_000:31_001]
    assert client("LTRIM", "k", 20_000, 20_199) == "OK"
    assert client("OBJECT", "ENCODING", "k") == b"listpack"
    assert items(client) == values[20_000:20_200]
