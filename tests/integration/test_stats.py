"""INFO's counters: commandstats, errorstats, rates, housekeeping, and their reset."""

import itertools

import pytest

from support import wait_until


@pytest.fixture
def fresh(client):
    assert client("CONFIG", "RESETSTAT") == "OK"
    return client


def counts(client):
    """For each command: its calls, rejected calls and failed calls."""
    return {name.removeprefix("cmdstat_"):
            (line["calls"], line["rejected_calls"], line["failed_calls"])
            for name, line in client.info("commandstats").items()}


def test_commandstats_is_shown_only_on_request(fresh):
    def has_it(*sections):
        return b"# Commandstats" in fresh("INFO", *sections)

    assert not has_it() and not has_it("default")
    assert has_it("all") and has_it("everything") and has_it("default", "commandstats")


def test_counts_are_those_of_redis(fresh, reference):
    script = [
        ("CONFIG", "RESETSTAT"), *[("SET", "k", "v"), ("GET", "k")] * 100, ("GET",),
        ("INCR", "k"), ("LPUSH", "k", 1), ("NOSUCH",), ("OBJECT", "NOSUCH"), ("OBJECT",),
        ("OBJECT", "ENCODING"), ("OBJECT", "ENCODING", "k"),
        ("MULTI",), ("INCR", "k"), ("GET", "k"), ("EXEC",),
        ("MULTI",), ("SET", "k"), ("SAVE",), ("EXEC",), ("EXEC",), ("HELLO", 9)]
    results = []
    for each in (fresh, reference):
        each.pipeline(script)
        stats = each.info("stats")
        results.append((counts(each), each.info("errorstats"), stats["total_error_replies"],
                        stats["total_commands_processed"]))
    assert results[0] == results[1]
    assert results[0][0]["get"] == (101, 1, 0)


def test_info_counts_the_calls_before_it_in_its_own_pipeline(fresh):
    text = fresh.pipeline([("GET", "k")] * 5 + [("INFO", "commandstats")])[-1]
    assert b"cmdstat_get:calls=5," in text


def test_time_goes_to_the_command_that_took_it(fresh):
    fresh.pipeline([("SETRANGE", "big", 1 << 24, "x"), ("GET", "k"), ("GET", "k")])
    line = fresh.info("commandstats")["cmdstat_setrange"]
    assert line["usec"] > 0
    assert line["usec_per_call"] == pytest.approx(line["usec"], abs=1)


def test_a_served_waiter_counts_once(server, fresh):
    waiter = server.connect()
    waiter.send("BLPOP", "list", 0)
    wait_until(lambda: fresh.info("clients")["blocked_clients"] == 1)
    fresh("RPUSH", "list", "x")
    assert waiter.read() == [b"list", b"x"]
    assert counts(fresh)["blpop"] == (1, 0, 0)


def test_a_replay_counts_nothing(start_server):
    server = start_server("--appendonly", "yes", "--slowlog-log-slower-than", 0)
    server.connect()("SET", "k", "v")
    server.restart()
    client = server.connect()
    assert client("DBSIZE") == 1
    assert "set" not in counts(client)
    assert b"SET" not in [entry[3][0] for entry in client("SLOWLOG", "GET", -1)]


def test_rates_rise_under_load_and_fall_after_it(fresh):
    def rates():
        stats = fresh.info("stats")
        return [stats[f"instantaneous_{name}"]
                for name in ("ops_per_sec", "input_kbps", "output_kbps")]

    def rates_after_a_burst():
        fresh.pipeline([("ECHO", "x" * 100)] * 1000)
        return rates()

    wait_until(lambda: all(rate > least
                           for rate, least in zip(rates_after_a_burst(), (1000, 100, 100))))
    wait_until(lambda: rates()[0] < 1000)


def test_only_slices_with_work_are_counted(start_server):
    def slices(kind):
        return client.info("housekeeping")[f"slice_{kind}"]

    client = start_server("--hz", 100).connect()
    client("SET", "later", 1, "EX", 1000)
    wait_until(lambda: slices("tick")["count"] >= 3)
    assert [slices(kind)["count"] for kind in ("expiry", "rehash", "eviction")] == [0, 0, 0]

    client.pipeline([("SET", i, 1, "PX", 200) for i in range(5000)])
    wait_until(lambda: client("DBSIZE") == 1)
    expiry = slices("expiry")
    assert 0 < expiry["max_cpu_usec"] <= expiry["cpu_usec"]

    names = itertools.count()

    def grow_until_cron_helps():
        client.pipeline([("SET", next(names), 1) for _ in range(200)])
        return client.info("dict")["rehash_bursts"]

    wait_until(grow_until_cron_helps)
    both = client.info("dict", "housekeeping")
    assert both["slice_rehash"]["count"] == both["rehash_bursts"]

    client.pipeline([("SET", i, "x" * 1000) for i in range(5000)])
    client("CONFIG", "SET", "maxmemory-policy", "allkeys-random",
           "maxmemory", client.info("memory")["used_memory"] - 2_000_000)
    wait_until(lambda: slices("eviction")["max_cpu_usec"] > 0)

    client("CONFIG", "SET", "maxmemory", 0)
    client("CONFIG", "RESETSTAT")
    assert slices("expiry") == slices("eviction") == {"count": 0, "cpu_usec": 0, "max_cpu_usec": 0}


def test_reset_zeroes_totals_and_keeps_gauges(client):
    client.pipeline([("SET", "k", "v"), ("GET", "k"), ("GET", "x"), ("NOSUCH",)])
    before = client.info()
    client("CONFIG", "RESETSTAT")
    after = client.info("everything")
    assert [name for name in after if name.startswith(("cmdstat", "errorstat"))] == [
        "cmdstat_config|resetstat"]
    assert after["total_commands_processed"] == 1
    for name in ("total_error_replies", "keyspace_hits", "keyspace_misses",
                 "total_connections_received"):
        assert before[name] > 0 and after[name] == 0
    assert after["rdb_changes_since_last_save"] == before["rdb_changes_since_last_save"]
    assert after["connected_clients"] > 0


def test_memory_stats_add_up(start_server):
    server = start_server()
    client = server.connect(protocol=3)
    client.pipeline([("SET", i, "x" * 1000, "EX", 1000) for i in range(2000)])
    stats = client("MEMORY", "STATS")
    assert stats[b"keys.count"] == 2000
    assert 2_000_000 < stats[b"dataset.bytes"] < 4_000_000
    assert stats[b"dataset.bytes"] + stats[b"overhead.total"] == stats[b"total.allocated"]
    assert stats[b"overhead.total"] == sum(stats[b"db.0"].values()) + sum(
        stats[name] for name in (b"startup.allocated", b"clients.normal", b"aof.buffer"))
    assert min(stats[b"db.0"].values()) >= 2000 * 8
    assert stats[b"peak.allocated"] >= stats[b"total.allocated"]
    assert server.redis_py().memory_stats()["db.0"]["overhead.hashtable.main"] > 0


def test_the_end_of_a_child_counts_as_slices(start_server):
    def slices():
        return client.info("housekeeping")["slice_child_done"]["count"]

    client = start_server().connect()
    client("BGSAVE")
    wait_until(lambda: not client.info("persistence")["rdb_bgsave_in_progress"])
    assert slices() == 1
    client("BGREWRITEAOF")
    wait_until(lambda: not client.info("persistence")["aof_rewrite_in_progress"])
    assert slices() == 4  # the child's end, the new manifest, and the removal of old files
