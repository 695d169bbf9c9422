"""SORT and SORT_RO."""

import random

import pytest

from support import Error

NOT_A_SCORE = Error("ERR One or more scores can't be converted into double")
SYNTAX = Error("ERR syntax error")


def words(text):
    return [None if word == "nil" else word.encode() for word in text.split()]


@pytest.fixture
def data(client):
    client("RPUSH", "list", 3, 10, 2, 1)
    client("SADD", "set", 3, 10, 2, 1)
    client("ZADD", "zset", 1, 3, 2, 10, 3, 2, 4, 1)
    client("MSET", "w:1", 9, "w:2", 10, "w:3", -1.5, "t:3->", "arrow", "text", "x")
    client("HSET", "h:1:x", "f", -1)
    client("HSET", "h:2:x", "f", -2)


@pytest.mark.parametrize("key", ["list", "set", "zset"])
def test_options(client, data, key):
    for options, expected in [
        ("", "1 2 3 10"),
        ("DESC", "10 3 2 1"),
        ("DESC ASC ALPHA", "1 10 2 3"),
        ("LIMIT 1 2", "2 3"),
        ("LIMIT 3 -1", "10"),
        ("LIMIT 4 1", ""),
        (f"LIMIT {-2**63} {2**63 - 1}", "1 2 3 10"),
        (f"LIMIT {2**63 - 1} {2**63 - 1}", ""),
        ("BY w:*", "3 10 1 2"),
        ("BY w:* ALPHA", "10 3 2 1"),
        ("BY h:*:x->f", "2 1 10 3"),
        ("BY none:* DESC", "3 2 10 1"),
        ("LIMIT 1 2 GET # GET h:*:x->f GET w:*", "2 -2 10 3 nil -1.5"),
        ("LIMIT 2 1 GET t:*-> GET text GET h:*:x GET w:*->f", "arrow nil nil nil"),
    ]:
        expected = words(expected)
        assert client("SORT_RO", key, *options.split()) == expected, options
        client("SET", "out", "old", "EX", 1000)
        assert client("SORT", key, *options.split(), "STORE", "out") == len(expected)
        assert client("LRANGE", "out", 0, -1) == [value or b"" for value in expected]
        assert client("TTL", "out") == (-1 if expected else -2)


@pytest.mark.parametrize("key", ["list", "zset"])
def test_the_order_of_the_source_can_be_kept(client, data, key):
    assert client("SORT", key, "BY", "nosort") == words("3 10 2 1")
    assert client("SORT", key, "BY", "nosort", "LIMIT", 1, 2) == words("10 2")
    assert client("SORT", key, "BY", "nosort", "DESC", "LIMIT", 1, 9) == words("2 10 3")
    assert client("SORT", key, "BY", "none:*", "ALPHA") == words("3 10 2 1")


@pytest.mark.parametrize("options", ["BY nosort", "BY none:*", "BY none:* ALPHA"])
def test_what_is_stored_from_a_set_does_not_depend_on_its_hashes(client, options):
    members = [b"m%d" % i for i in range(300)]
    client("SADD", "set", *members)
    assert client("SORT", "set", *options.split(), "LIMIT", 5, 200, "STORE", "out") == 200
    assert client("LRANGE", "out", 0, -1) == sorted(members)[5:205]


def test_a_big_list_is_sorted_onto_itself(client):
    numbers = random.Random(1).choices(range(-999, 999), k=5000)
    client("RPUSH", "list", *numbers)
    assert client("SORT", "list", "STORE", "list") == len(numbers)
    assert client("LRANGE", "list", 0, -1) == [b"%d" % n for n in sorted(numbers)]


def test_scores(client):
    ordered = [b"-inf", b"-1", b"", b" 2", b"1e1", b"inf"]
    client("LPUSH", "good", *ordered)
    assert client("SORT", "good") == ordered
    for bad in ("x", "1 ", " ", "nan", "1e999"):
        client("RPUSH", bad, 1, bad)
        assert client("SORT", bad, "STORE", "good") == NOT_A_SCORE
    assert client("LLEN", "good") == len(ordered)


def test_bad_input(client, data):
    for command in ("SORT list BY", "SORT list LIMIT 1", "SORT none x", "SORT_RO list STORE out"):
        assert client(*command.split()) == SYNTAX
    assert client("SORT", "list", "LIMIT", 0, "x") == Error(
        "ERR value is not an integer or out of range")
    for key in ("text", "h:1:x"):
        assert client("SORT", key).startswith("WRONGTYPE")
    assert client("SORT", "none") == []


def test_the_last_store_names_a_key(client):
    command = "SORT k STORE a STORE b BY store GET store LIMIT 0 1"
    assert client("COMMAND", "GETKEYS", *command.split()) == [b"k", b"b"]
