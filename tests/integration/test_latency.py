"""LATENCY: a slow turn of the loop is recorded under its cause."""

import pytest

from support import preload_env, wait_until

CHORES = {"rehash", "expire-cycle", "eviction-cycle", "active-defrag-cycle"}


@pytest.fixture
def start_watched(start_server):
    return lambda *flags, threshold=1: start_server(
        "--latency-monitor-threshold", threshold, "--enable-debug-command", "yes", *flags)


def causes(client):
    return {row[0].decode(): row[1:] for row in client("LATENCY", "LATEST")}


def provoke(client, cause, commands):
    """Repeats the commands until the cause shows, since a stall of the machine may hide it."""
    wait_until(lambda: client.pipeline(commands) and cause in causes(client), cause)


def watch(client, *commands):
    """The monitor is on for these only, so that no stall adds a spike while the test looks."""
    option = ("CONFIG", "SET", "latency-monitor-threshold")
    assert set(client.pipeline([(*option, 20), *commands, (*option, 0)])) == {"OK"}


def test_off_by_default(start_watched):
    client = start_watched(threshold=0).connect()
    client("DEBUG", "SLEEP", 0.01)
    assert client("LATENCY", "LATEST") == []


def test_latest_history_and_reset(start_watched):
    client = start_watched(threshold=0).connect()
    before = int(client("TIME")[0])
    watch(client, ("DEBUG", "SLEEP", 0.05), ("DEBUG", "SLEEP", 0.02))
    when, latest, worst = causes(client)["command"]
    assert before <= when <= int(client("TIME")[0])
    assert worst >= 50 and worst >= latest >= 20

    history = client("LATENCY", "HISTORY", "command")
    assert history[-1] == [when, latest]
    assert len(history) == len({second for second, _ in history})
    assert client("LATENCY", "HISTORY", "nosuch") == []

    assert client("LATENCY", "RESET", "nosuch", "fork") == 0
    assert client("LATENCY", "RESET", "command", "command") == 1
    assert "command" not in causes(client)
    watch(client, ("DEBUG", "SLEEP", 0.02))
    assert client("LATENCY", "RESET") >= 1
    assert client("LATENCY", "HISTORY", "command") == []


def test_sleeping_between_events_is_no_latency(start_watched):
    client = start_watched("--hz", 1, threshold=900).connect()
    assert client("BLPOP", "nothing", 1.1) is None
    assert causes(client) == {}


def test_a_fast_command_with_a_large_reply(start_watched):
    client = start_watched().connect()
    client("SETRANGE", "big", 32 << 20, "x")
    provoke(client, "fast-command", [("PING",), ("GET", "big")])


def test_a_turn_of_many_small_commands(start_watched):
    client = start_watched(threshold=20).connect()
    provoke(client, "many-commands", [("DEBUG", "SLEEP", 0.001)] * 30)


def test_serving_waiters(start_watched):
    server = start_watched()
    client, waiter = server.connect(), server.connect()
    waiter.send("BLPOP", "list", 0)
    wait_until(lambda: client.info("clients")["blocked_clients"] == 1)
    client("RPUSH", "list", "x" * (32 << 20))
    assert "unblock-clients" in causes(client)


@pytest.mark.parametrize("policy, cause", [("no", "aof-write"), ("always", "aof-fsync-always")])
def test_the_log(start_watched, policy, cause):
    client = start_watched("--appendonly", "yes", "--appendfsync", policy).connect()
    provoke(client, cause, [("SET", "k", "x" * (16 << 20))])


def test_a_fork(start_watched):
    client = start_watched().connect()
    client.pipeline([("SETRANGE", i, 1 << 20, "x") for i in range(100)])
    client("BGSAVE")
    fork_ms = client.info("stats")["latest_fork_usec"] // 1000
    assert causes(client).get("fork", [0, 0])[1] == fork_ms


@pytest.mark.parametrize("cause, keys, trigger", [
    ("rehash", 1025, "CONFIG SET activerehashing yes"),  # the table grows at 1024
    ("expire-cycle", 1, "PEXPIRE 0 1"),
    ("eviction-cycle", 1, "CONFIG SET maxmemory-policy allkeys-lru maxmemory 1"),
])
def test_a_slice_of_housekeeping(start_server, tmp_path, cause, keys, trigger):
    """On this clock every step is a spike, so a chore shows as soon as it has work."""
    server = start_server("--latency-monitor-threshold", 1, "--activerehashing", "no", "--hz", 100,
                          env=preload_env("clock_shim.c", tmp_path))
    client = server.connect()
    assert set(client.pipeline(("SET", key, "v") for key in range(keys))) == {"OK"}
    (server.dir / "racing").touch()
    wait_until(lambda: "cron" in causes(client), "a tick")
    assert not CHORES & causes(client).keys()

    assert client(*trigger.split()) in ("OK", 1)
    assert wait_until(lambda: CHORES & causes(client).keys(), cause) == {cause}
    assert client("LATENCY", "HISTORY", cause)[-1][1] >= 1
