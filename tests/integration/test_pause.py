"""CLIENT PAUSE and UNPAUSE."""

import pytest

from support import Error, encode, wait_until
from support.clock import now_ms

LONG = 10**7


@pytest.fixture
def admin(server):
    admin = server.connect()
    yield admin
    assert admin("CLIENT", "UNPAUSE") == "OK"


def wait_for_held(admin, count):
    wait_until(lambda: admin.info("clients")["blocked_clients"] == count, f"{count} held clients")


def test_held_writes_run_in_order_of_arrival(server, admin):
    admin("CONFIG", "RESETSTAT")
    assert admin("CLIENT", "PAUSE", 2**62, "WRITE") == "OK"
    writers = [server.connect() for _ in range(5)]
    for number, writer in enumerate(writers):
        writer.send_raw(encode("RPUSH", "list", number) + encode("ECHO", "next"))
        wait_for_held(admin, number + 1)
    assert admin("LLEN", "list") == 0
    assert admin("CLIENT", "UNPAUSE") == "OK"
    assert [(writer.read(), writer.read()) for writer in writers] == [
        (length, b"next") for length in range(1, 6)]
    counts = admin.info("commandstats")["cmdstat_rpush"]
    assert (counts["calls"], counts["rejected_calls"]) == (5, 0)


@pytest.mark.parametrize("command, expected", [
    (("PUBLISH", "channel", "x"), 0), (("SPUBLISH", "channel", "x"), 0), (("PFCOUNT", "k"), 0),
    (("INCR", "n"), 1),
])
def test_what_counts_as_a_write_alone_and_in_exec(server, admin, command, expected):
    alone, writer, reader = (server.connect() for _ in range(3))
    assert writer.pipeline([("SELECT", 1), ("MULTI",), command]) == ["OK", "OK", "QUEUED"]
    admin("CLIENT", "PAUSE", LONG, "WRITE")
    alone.send(*command)
    writer.send("EXEC")
    wait_for_held(admin, 2)
    assert reader.pipeline([("MULTI",), ("GET", "n"), ("EXEC",)])[-1] == [None]
    admin("CLIENT", "UNPAUSE")
    assert (alone.read(), writer.read()) == (expected, [expected])


@pytest.mark.parametrize("pauses", [
    [(50,)], [(50, "ALL"), (1, "WRITE")], [(50, "write"), (1, "all")],
])
def test_the_stricter_scope_holds_until_the_later_end(client, pauses):
    start = now_ms(client)
    client.pipeline([("MULTI",), *(("CLIENT", "PAUSE", *pause) for pause in pauses), ("EXEC",)])
    assert now_ms(client) >= start + 50


def test_a_held_call_may_block_or_be_muted(server, admin):
    waiter, muted = server.connect(), server.connect()
    admin("CLIENT", "PAUSE", LONG, "WRITE")
    waiter.send("BLPOP", "list", 0)
    wait_for_held(admin, 1)
    muted.send_raw(
        encode("CLIENT", "REPLY", "SKIP") + encode("RPUSH", "list", "x") + encode("PING"))
    wait_for_held(admin, 2)
    admin("CLIENT", "UNPAUSE")
    assert (waiter.read(), muted.read()) == ([b"list", b"x"], "PONG")


def test_the_call_of_a_client_that_has_gone_never_runs(server, admin):
    leaver, victim = server.connect(), server.connect()
    victim_id = victim("CLIENT", "ID")
    admin("CLIENT", "PAUSE", LONG, "WRITE")
    for client in (leaver, victim):
        client.send("INCR", "n")
    wait_for_held(admin, 2)
    assert admin("CLIENT", "UNBLOCK", victim_id) == 0
    leaver.close()
    wait_for_held(admin, 1)
    assert admin.pipeline([("CLIENT", "UNPAUSE"), ("CLIENT", "KILL", "ID", victim_id)]) == ["OK", 1]
    wait_for_held(admin, 0)
    assert admin("GET", "n") is None


def test_a_due_key_reads_as_missing_but_stays(start_server):
    client = start_server("--hz", 500).connect()
    client.pipeline(
        [("MULTI",), ("SET", "k", 1, "PX", 1), ("CLIENT", "PAUSE", LONG, "WRITE"), ("EXEC",)])
    many_ticks_later = now_ms(client) + 30
    wait_until(lambda: now_ms(client) > many_ticks_later, "cron to have its chances")
    assert client.pipeline([("GET", "k"), ("TTL", "k"), ("KEYS", "*")]) == [None, -2, []]
    client("RANDOMKEY")
    assert (client("DBSIZE"), client.info("stats")["expired_keys"]) == (1, 0)
    client("CLIENT", "UNPAUSE")
    wait_until(lambda: client("DBSIZE") == 0, "the key to expire")


def test_bad_arguments_start_no_pause(client):
    assert client("CLIENT", "PAUSE", 2**63 - 1) == Error("ERR timeout is out of range")
    assert client("CLIENT", "PAUSE", LONG, "ALL", "x") == Error("ERR syntax error")
    assert client.pipeline([("CLIENT", "PAUSE", 0), ("SET", "k", 1)]) == ["OK", "OK"]
