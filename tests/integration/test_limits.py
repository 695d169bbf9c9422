"""How many clients there may be, how long they may idle, and how much is held for them."""

import os
import resource
from pathlib import Path

import pytest

from support import Error, encode, preload_env, wait_until
from support.clock import pass_time, start_on_a_still_clock
from support.compare import assert_same

FULL = Error("ERR max number of clients reached")
MEGABYTE = 1 << 20
OUTPUT_LIMIT = "client-output-buffer-limit"


def connected(client):
    return client.info("clients")["connected_clients"]


def descriptors(server):
    return len(os.listdir(f"/proc/{server.pid}/fd"))


def test_maxclients(start_server):
    server = start_server()
    admin, other = server.connect(), server.connect()
    wait_until(lambda: connected(admin) == 2)
    assert admin("CONFIG", "SET", "maxclients", 2) == "OK"
    for _ in range(40):
        assert server.connect()("SET", "k", "x" * 100_000) == FULL
    assert admin.info("stats")["rejected_connections"] == 40
    assert descriptors(server) < 40
    other.close()
    wait_until(lambda: connected(admin) == 1)
    assert server.connect()("EXISTS", "k") == 0


def test_the_soft_limit_on_descriptors_is_raised(start_server):
    server = start_server("--maxclients", 200, prefix=("prlimit", "--nofile=100:1000"))
    assert resource.prlimit(server.pid, resource.RLIMIT_NOFILE) == (264, 1000)
    assert server.connect()("CONFIG", "SET", "maxclients", 300) == "OK"
    assert resource.prlimit(server.pid, resource.RLIMIT_NOFILE) == (364, 1000)


def test_maxclients_lowers_itself_and_leaves_room_to_save(start_server):
    too_many = 2**32 - 1  # not even root gets that many descriptors
    server = start_server("--maxclients", too_many, "--appendonly", "yes",
                          prefix=("prlimit", "--nofile=70:80"))
    admin = server.connect()
    assert f"maxclients is lowered from {too_many} to 16" in server.log
    assert admin("CONFIG", "SET", "maxclients", too_many).endswith("try with 16")
    assert admin("CONFIG", "GET", "maxclients") == [b"maxclients", b"16"]
    wait_until(lambda: connected(admin) == 1)
    assert [server.connect()("PING") for _ in range(100)] == ["PONG"] * 15 + [FULL] * 85
    assert admin.pipeline([("SET", "k", 1), ("SAVE",)]) == ["OK", "OK"]


def test_no_descriptors_for_clients_stops_the_start(start_server):
    server = start_server("--maxclients", 2**32 - 1, prefix=("prlimit", "--nofile=40"), start=False)
    assert "ulimit -n" in server.start_failing()


def test_running_out_of_descriptors_neither_spins_nor_floods(start_server):
    server = start_server("--hz", 1)
    admin = server.connect()
    wait_until(lambda: connected(admin) == 1)
    limit = resource.prlimit(server.pid, resource.RLIMIT_NOFILE)
    resource.prlimit(server.pid, resource.RLIMIT_NOFILE, (3, limit[1]))
    try:
        waiting = server.connect()
        waiting.send("PING")
        wait_until(lambda: "Cannot accept" in server.log)

        def sleeps():
            status = Path(f"/proc/{server.pid}/status").read_text()
            return int(status.split("\nvoluntary_ctxt_switches:")[1].split()[0])

        before = sleeps()
        wait_until(lambda: sleeps() >= before + 4, "it to sleep between tries")
        assert admin("PING") == "PONG"
    finally:
        resource.prlimit(server.pid, resource.RLIMIT_NOFILE, limit)
    assert waiting.read() == "PONG"
    assert server.log.count("Cannot accept") == 1


def test_timeout_closes_only_clients_that_wait_for_nothing(start_server, tmp_path):
    server = start_on_a_still_clock(start_server, "--timeout", 10, "--hz", 100,
                                    env=preload_env("clock_shim.c", tmp_path))
    blocked, subscriber, monitor, busy = (server.connect() for _ in range(4))
    blocked.send("BLPOP", "list", 0)
    assert subscriber("SUBSCRIBE", "news") == [b"subscribe", b"news", 1]
    assert monitor("MONITOR") == "OK"
    idlers = [server.connect() for _ in range(3)]
    assert [idler("PING") for idler in idlers] == ["PONG"] * 3
    wait_until(lambda: busy.info("clients")["blocked_clients"] and connected(busy) == 7)
    pass_time(server, busy, 10)
    assert connected(busy) == 7
    pass_time(server, busy, 1)
    assert all(idler.is_closed() for idler in idlers)
    assert busy.pipeline([("PUBLISH", "news", "hi"), ("RPUSH", "list", "x")]) == [1, 1]
    assert blocked.read() == [b"list", b"x"]
    assert connected(busy) == 4


def keepalive_seconds(server, client):
    """What is left on the keepalive timer of the server's end, or None if it has none."""
    assert client("PING") == "PONG"
    ends = [f"0100007F:{port:04X}" for port in (server.port, client.socket.getsockname()[1])]

    def timer():
        rows = (line.split() for line in Path("/proc/net/tcp").read_text().splitlines())
        found = next((row[5].split(":") for row in rows if row[1:3] == ends), None)
        return found if found and found[0] != "01" else None  # 01: the reply awaits its ACK

    kind, ticks = wait_until(timer)
    return int(ticks, 16) / os.sysconf("SC_CLK_TCK") if kind == "02" else None


def test_tcp_keepalive(start_server):
    server = start_server()
    admin = server.connect()
    assert 0 < keepalive_seconds(server, admin) <= 300
    assert admin("CONFIG", "SET", "tcp-keepalive", 100_000) == "OK"
    assert 30_000 < keepalive_seconds(server, server.connect()) <= 32_767
    assert admin("CONFIG", "SET", "tcp-keepalive", 0) == "OK"
    assert keepalive_seconds(server, server.connect()) is None


def test_output_limits_are_set_as_in_redis(start_server, reference):
    values = ["pubsub 1mb 2k 3", "NORMAL 1gb 2gb 3 replica 4 5 6", "slave 0 0 0", "normal 1 2",
              "master 1 2 3", "normal 7 8 9 nope 1 2 3", "normal x 0 0", "normal 0 0 -1"]
    client = start_server().connect()
    for value in values:
        assert_same(client, reference, [("CONFIG", "SET", OUTPUT_LIMIT, value),
                                        ("CONFIG", "GET", OUTPUT_LIMIT)])


def test_the_hard_output_limit_ends_a_reply_in_the_making(start_server):
    server = start_server(config=f"save ''\n{OUTPUT_LIMIT} normal 4mb 0 0\n"
                                 f"{OUTPUT_LIMIT} pubsub 0 0 0\n")
    admin, greedy = server.connect(), server.connect()
    assert admin("SET", "k", b"x" * MEGABYTE) == "OK"
    assert len(greedy("MGET", *["k"] * 3)) == 3
    greedy.send("MGET", *["k"] * 10_000)
    assert greedy.is_closed()
    assert admin.info("stats")["client_output_buffer_limit_disconnections"] == 1
    assert server.log.count(OUTPUT_LIMIT) == 1


@pytest.mark.parametrize("limits", ["2mb 0 0", "0 2mb 1"])
def test_a_slow_subscriber_is_closed_by_its_own_class(start_server, limits):
    server = start_server(f"--{OUTPUT_LIMIT}", f"pubsub {limits}", "--hz", 100)
    admin, subscriber, slow = server.connect(), server.connect(), server.connect()
    value = b"x" * MEGABYTE
    assert admin("SET", "k", value) == "OK"
    slow.send("MGET", *["k"] * 20)
    assert subscriber("SUBSCRIBE", "news")[2] == 1
    admin.pipeline([("PUBLISH", "news", value)] * 20)
    wait_until(lambda: admin("PUBSUB", "NUMSUB", "news") == [b"news", 0])
    assert slow.read() == [value] * 20


def test_a_client_may_pass_the_soft_limit_for_a_while(start_server):
    client = start_server(f"--{OUTPUT_LIMIT}", "normal 0 1mb 600").connect()
    assert client("SET", "k", b"x" * MEGABYTE) == "OK"
    assert len(client("MGET", *["k"] * 20)) == 20


@pytest.mark.parametrize("ending, last_reply", [
    (b"QUIT\r\n", "OK"), (b"*x\r\n", Error("ERR Protocol error: invalid multibulk length"))])
def test_the_last_reply_survives_unread_input(start_server, ending, last_reply):
    server = start_server()
    admin = server.connect()
    wait_until(lambda: connected(admin) == 1)
    before, client = descriptors(server), server.connect()
    client.send_raw(ending + encode("SET", "k", b"x" * 16 * MEGABYTE))
    assert client.read() == last_reply
    assert client.socket.recv(1) == b""
    client.close()
    wait_until(lambda: descriptors(server) == before)


def test_an_idle_connection_takes_under_2_kb(start_server):
    server = start_server()
    admin, count = server.connect(), 300
    before = admin.info("memory")["used_memory"]
    for _ in range(count):
        assert server.connect()("ECHO", "x" * 70_000)
    assert (admin.info("memory")["used_memory"] - before) / count < 2048
