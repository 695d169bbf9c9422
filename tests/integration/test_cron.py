"""What the server does unasked: finishing resizes, shrinking, and removing expired keys.

The tests watch through INFO and DBSIZE, which touch no key and so do none of that work.
"""

from support import wait_until


def table(client):
    return client.info("dict")["dict_db0"]


def keys(numbers):
    return [f"key:{number}" for number in numbers]


def fill(client, numbers, *options):
    assert set(client.pipeline(("SET", key, "v", *options) for key in keys(numbers))) == {"OK"}


def fill_until_a_big_rehash_starts(client):
    fill(client, range(1))
    while (now := table(client))["target_buckets"] < 4096:
        room = max(now["slots"] - now["entries"], 1) if now["rehashidx"] == -1 else now["buckets"]
        fill(client, range(now["entries"], now["entries"] + room))
    return now


def let_cron_run(server):
    """Only cron removes a key that nobody asks for."""
    client = server.connect()
    assert client("SELECT", 1) == "OK"
    for _ in range(3):
        assert client("SET", "tick", "v", "PX", 1) == "OK"
        wait_until(lambda: client("DBSIZE") == 0, "cron to run")


def test_cron_finishes_a_rehash_only_with_activerehashing(start_server):
    server = start_server("--activerehashing", "no", "--hz", 100)
    client = server.connect()
    started = fill_until_a_big_rehash_starts(client)
    assert started["entries"] >= started["slots"]

    let_cron_run(server)
    assert table(client) == started
    assert client.info("dict")["rehash_bursts"] == 0

    assert client("CONFIG", "SET", "activerehashing", "yes") == "OK"
    wait_until(lambda: table(client)["rehashidx"] == -1, "the rehash to end")
    info = client.info("dict")
    assert info["dict_db0"]["buckets"] == started["target_buckets"]
    assert info["dict_db0"]["target_buckets"] == 0
    assert info["grows"] > 0 and info["rehash_bursts"] > 0 and info["longest_burst_us"] > 0
    assert (info["forced_grows"], info["shrinks"]) == (0, 0)
    assert client("EXISTS", *keys(range(started["entries"]))) == started["entries"]


def test_lookups_finish_a_rehash_without_cron(start_server):
    client = start_server("--activerehashing", "no").connect()
    started = fill_until_a_big_rehash_starts(client)
    assert client("GET", "key:0") == b"v"
    assert table(client)["rehashidx"] > started["rehashidx"]
    assert set(client.pipeline(("GET", key) for key in keys(range(started["buckets"])))) == {b"v"}
    assert table(client)["rehashidx"] == -1


def test_a_sparse_table_shrinks(start_server):
    client = start_server("--hz", 100).connect()
    fill(client, range(10_000))
    assert client("DEL", *keys(range(100, 10_000))) == 9900

    def has_shrunk():
        now = table(client)
        return now["rehashidx"] == -1 and 0.1 <= now["entries"] / now["slots"] <= 1

    wait_until(has_shrunk)
    assert client.info("dict")["shrinks"] > 0
    assert sorted(client("KEYS", "*")) == sorted(key.encode() for key in keys(range(100)))


def test_cron_removes_exactly_the_keys_that_are_due(start_server):
    server = start_server("--hz", 100)
    client = server.connect()
    for database in (0, 15):
        assert client("SELECT", database) == "OK"
        fill(client, range(100))
        fill(client, range(100, 200), "EX", 10_000)
        fill(client, range(200, 5200), "PX", 20)

    wait_until(lambda: client.info("stats")["expired_keys"] == 10_000, "the keys to expire")
    let_cron_run(server)
    keyspace = client.info("keyspace")
    assert {name: (line["keys"], line["expires"]) for name, line in keyspace.items()} == {
        "db0": (200, 100), "db15": (200, 100)}
