"""maxmemory, the eviction policies, and giving memory back."""

import random

import pytest

from support import Error, wait_until

OOM = Error("OOM command not allowed when used memory > 'maxmemory'.")
MB = 1 << 20
VALUE = b"v" * 1000
ALLKEYS = ["allkeys-lru", "allkeys-lfu", "allkeys-random"]
VOLATILE = ["volatile-lru", "volatile-lfu", "volatile-random", "volatile-ttl"]


@pytest.fixture
def cache(start_server):
    def connect(policy, *flags):
        server = start_server("--save", "", "--maxmemory-policy", policy, *flags)
        client = server.connect()
        client.server = server
        return client

    return connect


def names(prefix, count):
    return [f"{prefix}:{i}" for i in range(count)]


def fill(client, keys, *options, value=VALUE):
    assert set(client.pipeline([("SET", key, value, *options) for key in keys])) == {"OK"}


def fill_quickly(client, keys, value):
    for start in range(0, len(keys), 500):
        pairs = (word for key in keys[start:start + 500] for word in (key, value))
        assert client("MSET", *pairs) == "OK"


def counted(client):
    info = client.info("memory")
    return info["used_memory"] - info["mem_not_counted_for_evict"]


def allow(client, extra):
    """Sets the limit to `extra` bytes above what is used now."""
    limit = counted(client) + extra
    assert client("CONFIG", "SET", "maxmemory", limit) == "OK"
    return limit


def evicted(client):
    return client.info("stats")["evicted_keys"]


def test_without_eviction_only_commands_that_grow_are_refused(cache):
    client = cache("noeviction")
    fill(client, names("k", 1000))
    allow(client, -MB // 4)
    assert client("SET", "new", 1) == OOM
    assert client("APPEND", "k:0", "x") == OOM
    assert client("GET", "k:0") == VALUE
    assert client("DEL", *names("k", 500)) == 500
    assert client("SET", "new", 1) == "OK"
    assert evicted(client) == 0


def test_a_transaction_is_refused_whole(cache):
    client = cache("noeviction")
    queued = client.server.connect()
    assert queued.pipeline([("MULTI",), ("SET", "a", 1)]) == ["OK", "QUEUED"]
    client("CONFIG", "SET", "maxmemory", 1)
    assert queued("EXEC") == Error(f"EXECABORT Transaction discarded because of: {OOM}")
    assert client.pipeline([("MULTI",), ("SET", "a", 1), ("EXEC",)]) == [
        "OK", OOM, Error("EXECABORT Transaction discarded because of previous errors.")]
    assert client.pipeline([("MULTI",), ("GET", "a"), ("EXEC",)]) == ["OK", "QUEUED", [None]]
    client("CONFIG", "SET", "maxmemory", 0)
    assert client("SET", "a", 1) == "OK"


@pytest.mark.parametrize("policy", ALLKEYS + VOLATILE)
def test_each_policy_holds_the_limit_and_evicts_no_more(cache, policy):
    client = cache(policy)
    limit = allow(client, 2 * MB)
    fill(client, names("k", 5000), "EX", 1000)
    wait_until(lambda: counted(client) <= limit + 8192)
    client("CONFIG", "SET", "maxmemory", 0)  # or cron may evict between the two counts
    assert client("DBSIZE") + evicted(client) == 5000
    assert client("DBSIZE") > 1400


@pytest.mark.parametrize("policy", VOLATILE)
def test_volatile_policies_spare_keys_without_a_deadline(cache, policy):
    client = cache(policy)
    fill(client, names("kept", 500))
    fill(client, names("timed", 500), "EX", 1000)
    client("CONFIG", "SET", "maxmemory", 1)
    wait_until(lambda: client("SET", "kept:0", VALUE) == OOM)
    assert client("DBSIZE") == client("EXISTS", *names("kept", 500)) == 500


def test_volatile_ttl_takes_exactly_the_soonest_of_all_databases(cache):
    client = cache("volatile-ttl")
    for i in random.Random(1).sample(range(1000), 1000):
        client.pipeline([("SELECT", i % 3), ("SET", i, VALUE, "EXAT", 4_000_000_000 + i)])
    limit = allow(client, -MB // 2)
    wait_until(lambda: counted(client) <= limit)
    client("CONFIG", "SET", "maxmemory", 0)
    left = [int(key) for db in range(3)
            for key in client.pipeline([("SELECT", db), ("KEYS", "*")])[1]]
    assert 400 < len(left) < 600
    assert sorted(left) == list(range(evicted(client), 1000))


@pytest.mark.parametrize("policy", ["allkeys-lru", "allkeys-lfu", "volatile-lru", "volatile-lfu"])
def test_the_coldest_keys_go_first_in_any_database(cache, policy):
    client = cache(policy)
    cold = ("FREQ", 1) if "lfu" in policy else ("IDLETIME", 1000)
    fill(client, names("hot", 300), "EX", 1000)
    payload = client("DUMP", "hot:0")
    client("SELECT", 5)
    client.pipeline([("RESTORE", key, 10**6, payload, *cold) for key in names("cold", 3000)])
    limit = allow(client, -MB)
    wait_until(lambda: counted(client) <= limit)
    assert client("DBSIZE") < 2200
    assert client.pipeline([("SELECT", 0), ("DBSIZE",)]) == ["OK", 300]


def test_frequency_grows_with_use_and_survives_a_change_of_policy(cache):
    client = cache("allkeys-lfu", "--lfu-log-factor", 0, "--lfu-decay-time", 0)
    client("SET", "k", 1)
    assert client("OBJECT", "FREQ", "k") == 5
    client.pipeline([("GET", "k")] * 10 + [("SET", "k", VALUE), ("RENAME", "k", "j")])
    assert client("OBJECT", "FREQ", "j") == 17
    assert client("OBJECT", "IDLETIME", "j").startswith("ERR An LFU maxmemory policy is selected")
    client("CONFIG", "SET", "maxmemory-policy", "allkeys-lru")
    assert client("OBJECT", "IDLETIME", "j") < 60
    assert client("OBJECT", "FREQ", "j").startswith("ERR An LFU maxmemory policy is not selected")
    client("CONFIG", "SET", "maxmemory-policy", "volatile-lfu")
    assert client("OBJECT", "FREQ", "j") == 17
    client("RESTORE", "r", 0, client("DUMP", "j"), "FREQ", 200)
    assert client("OBJECT", "FREQ", "r") == 200


def test_an_eviction_is_logged_announced_and_trips_watch(cache):
    client = cache("allkeys-lru", "--appendonly", "yes", "--notify-keyspace-events", "Ee")
    listener, watcher = client.server.connect(), client.server.connect()
    listener("SUBSCRIBE", "__keyevent@0__:evicted")
    client("SET", "k", 1)
    watcher("WATCH", "k")
    client("CONFIG", "SET", "maxmemory", 1)
    assert listener.read() == [b"message", b"__keyevent@0__:evicted", b"k"]
    client.pipeline([("CONFIG", "SET", "maxmemory", 0), ("SET", "later", 1)])
    assert watcher.pipeline([("MULTI",), ("PING",), ("EXEC",)])[-1] is None
    client.server.restart()
    assert client.server.connect()("KEYS", "*") == [b"later"]


@pytest.mark.parametrize("appendonly", ["no", "yes"])
def test_loading_ignores_the_limit(cache, appendonly):
    client = cache("noeviction", "--appendonly", appendonly)
    fill(client, names("k", 3000))
    client("SAVE")
    client.server.restart("--appendonly", appendonly, "--maxmemory", "1mb")
    client = client.server.connect()
    assert client("DBSIZE") == 3000
    assert client("SET", "k", 1) == OOM


def test_lowering_the_limit_serves_writes_while_cron_evicts(cache):
    client = cache("allkeys-lru")
    fill_quickly(client, names("k", 100_000), "v" * 100)
    limit = counted(client) // 2
    replies = client.pipeline([("CONFIG", "SET", "maxmemory", limit), ("SET", "a", 1), ("DBSIZE",)])
    assert replies[:2] == ["OK", "OK"] and replies[2] > 90_000
    wait_until(lambda: counted(client) <= limit)
    assert client("DBSIZE") > 35_000


def test_a_pause_holds_eviction_back(cache):
    client = cache("allkeys-lru")
    fill(client, names("k", 100))
    client.pipeline([("CLIENT", "PAUSE", 100_000, "WRITE"), ("CONFIG", "SET", "maxmemory", 1)])
    assert [client("DBSIZE") for _ in range(20)] == [100] * 20
    client("CLIENT", "UNPAUSE")
    wait_until(lambda: client("DBSIZE") == 0)


def test_a_table_that_is_due_to_grow_evicts_nothing(cache):
    client = cache("allkeys-lru")
    fill_quickly(client, names("k", 65_000), "v")
    allow(client, 200_000)
    fill(client, names("more", 1000), value="v")
    assert evicted(client) == 0
    assert client.info("dict")["dict_db0"]["slots"] == 65_536
    client("CONFIG", "SET", "maxmemory", 0)
    wait_until(lambda: client.info("dict")["dict_db0"]["slots"] > 65_536)


def test_replies_that_wait_evict_nothing(cache):
    client = cache("allkeys-lru")
    client("SET", "big", b"x" * MB)
    fill(client, names("k", 1000))
    allow(client, MB)
    client.server.connect().send("MGET", *["big"] * 30)
    wait_until(lambda: client.info("memory")["mem_not_counted_for_evict"] > 10 * MB)
    fill(client, names("more", 100))
    assert evicted(client) == 0


@pytest.mark.parametrize("policy", ["noeviction", "allkeys-lru"])
def test_memory_that_is_being_freed_is_not_held_against_writes(cache, policy):
    client = cache(policy)
    fill_quickly(client, names("k", 50_000), "v" * 100)
    limit = counted(client) // 2
    writes = [("SET", key, VALUE) for key in names("new", 50)]
    replies = client.pipeline([("FLUSHALL",), ("CONFIG", "SET", "maxmemory", limit), *writes])
    assert set(replies) == {"OK"}
    assert client("DBSIZE") == 50


def test_big_values_are_not_evicted_twice_over(cache):
    client = cache("allkeys-random")
    empty = counted(client)
    for key in names("set", 40):
        client("SADD", key, *names("member", 2000))
    limit = allow(client, -(counted(client) - empty) // 2)
    wait_until(lambda: counted(client) <= limit)
    assert 17 <= client("DBSIZE") <= 20


def needs_jemalloc(client):
    if not client.info("memory")["mem_allocator"].startswith("jemalloc"):
        pytest.skip("this build uses the system's allocator")


def resident(client):
    return client.info("memory")["used_memory_rss"]


def test_memory_goes_back_after_a_scattered_delete(cache):
    size = 300  # the name is long too, so that both the objects and the strings have to move
    client = cache("noeviction")
    needs_jemalloc(client)
    empty = resident(client)
    keys = names("k" * 250, 50_000)
    fill_quickly(client, keys, b"v" * size)
    kept = keys[::10]
    client.pipeline([("EXPIRE", key, 1000) for key in kept[:1000]])
    full = resident(client)
    doomed = sorted(set(keys) - set(kept))
    for start in range(0, len(doomed), 1000):
        client("DEL", *doomed[start:start + 1000])
    wait_until(lambda: resident(client) - empty < (full - empty) * 0.4)
    assert client("MGET", *kept) == [b"v" * size] * len(kept)
    client.pipeline([("PEXPIRE", key, 1) for key in kept[:1000]])
    wait_until(lambda: client("DBSIZE") == len(kept) - 1000)
