"""SCAN and KEYS."""

import random

import pytest

from support import Error, wait_until


def fill(client, prefix, count):
    names = [b"%b:%d" % (prefix, i) for i in range(count)]
    assert client("MSET", *(word for name in names for word in (name, 1))) == "OK"
    return names


def pages(client, *options):
    cursor = None
    while cursor != b"0":
        cursor, names = client("SCAN", cursor or 0, *options)
        assert int(cursor) < 2**53
        yield names


def scan(client, *options):
    return sorted(name for page in pages(client, *options) for name in page)


def test_an_empty_database(client):
    assert client("SCAN", 0) == [b"0", []]
    assert client("SCAN", 2**64 - 1) == [b"0", []]
    assert client("KEYS", "*") == []


def test_count_sets_the_size_of_a_page(client):
    names = fill(client, b"key", 5000)
    assert 10 <= len(client("SCAN", 0)[1]) < 60
    assert 500 <= len(client("SCAN", 0, "COUNT", 500)[1]) < 550
    assert [sorted(page) for page in pages(client, "COUNT", 2**63 - 1)] == [sorted(names)]


def test_a_filter_does_not_make_a_call_walk_further(client):
    fill(client, b"key", 5000)
    assert client("SCAN", 0, "MATCH", "nope")[0] != b"0"


def test_filters(client):
    wanted = sorted(fill(client, b"a", 100))
    fill(client, b"b", 100)
    assert scan(client, "match", "a:*") == wanted
    assert scan(client, "MATCH", "b*", "TYPE", "STRING", "MATCH", "a*") == wanted
    assert scan(client, "TYPE", "list") == scan(client, "TYPE", "nope") == []
    assert scan(client, "MATCH", "") == []


def test_keys_that_stay_are_found_through_growing_and_shrinking(client):
    staying = fill(client, b"stay", 500)
    found, passing = set(), []
    for number, page in enumerate(pages(client)):
        found.update(page)
        if number == 5:
            passing = fill(client, b"pass", 20_000)
        if number == 100:
            assert client("DEL", *passing) == 20_000
    assert number > 100
    assert found >= set(staying)


def test_expired_keys_are_not_listed(client):
    client("SET", "stays", 1)
    client("SET", "goes", 1, "PX", 1)
    wait_until(lambda: client("KEYS", "*") == [b"stays"])
    assert scan(client) == [b"stays"]


def test_keys_returns_long_and_binary_names(client):
    names = [*fill(client, b"key", 10_000), b"", b"\0\r\n", b"k" * 100_000]
    client.pipeline(("SET", name, 1) for name in names[-3:])
    assert sorted(client("KEYS", "*")) == sorted(names)


def test_patterns_mean_what_they_do_in_redis(client, reference):
    chance = random.Random(1)

    def word(longest):
        return "".join(chance.choices("aab*?[]^-\\", k=chance.randint(1, longest)))

    writes = [("SET", word(3), 1) for _ in range(300)]
    reads = [("KEYS", word(7)) for _ in range(2000)]
    client.pipeline(writes)
    reference.pipeline(writes)
    for read, ours, theirs in zip(reads, client.pipeline(reads), reference.pipeline(reads)):
        assert sorted(ours) == sorted(theirs), read


@pytest.mark.parametrize("arguments, message", [
    (["x"], "invalid cursor"),
    ([2**64], "invalid cursor"),
    ([0, "COUNT", 0], "syntax error"),
    ([0, "COUNT", -(2**63)], "syntax error"),
    ([0, "COUNT", "x"], "value is not an integer or out of range"),
    ([0, "MATCH"], "syntax error"),
    ([0, "NOPE", 1], "syntax error"),
])
def test_bad_arguments(client, arguments, message):
    assert client("SCAN", *arguments) == Error(f"ERR {message}")
