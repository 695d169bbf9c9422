"""INFO: its layout, and the fields that clients and monitors read."""

import re

from support import Verbatim, wait_until


def titles(text):
    return re.findall(r"^# (\w+)\r$", text.decode(), re.MULTILINE)


def test_layout(client):
    assert client("SET", "k", "v") == "OK"
    text = client("INFO", "everything").decode()
    section = r"# \w+\r\n([^\s:#]+:[^\r\n]*\r\n)*"
    assert re.fullmatch(rf"{section}(\r\n{section})*", text)
    names = re.findall(r"^([^\s:]+):", text, re.MULTILINE)
    assert len(names) == len(set(names))


def test_resp3_gets_verbatim_text(client, client3):
    assert type(client("INFO")) is bytes
    assert type(client3("INFO")) is Verbatim


def test_choosing_sections(client):
    usual = {"Server", "Clients", "Memory", "Persistence", "Stats", "Replication", "Keyspace"}
    assert usual <= set(titles(client("INFO")))
    assert titles(client("INFO", "default")) == titles(client("INFO"))
    assert usual | {"Dict"} <= set(titles(client("INFO", "all")))
    assert titles(client("INFO", "MEMORY")) == ["Memory"]
    assert titles(client("INFO", "keyspace", "server", "server")) == ["Server", "Keyspace"]
    assert client("INFO", "no-such-section") == b""


def test_identity(server, client):
    info = client.info()
    assert info["redis_version"] == "7.2.0"
    assert info["redis_mode"] == "standalone"
    assert info["role"] == "master"
    assert re.fullmatch(r"\d+\.\d+\.\d+", info["kvserver_version"])
    assert (info["process_id"], info["tcp_port"], info["hz"]) == (server.pid, server.port, 10)
    assert info["loading"] == 0


def test_each_run_has_its_own_id(start_server):
    def run_id():
        return re.search(rb"^run_id:([0-9a-f]{40})\r$", server.connect()("INFO"), re.MULTILINE)[1]

    server = start_server()
    first = run_id()
    assert run_id() == first
    server.restart()
    assert run_id() != first


def test_keyspace_has_a_line_for_each_database_in_use(client):
    assert client.info("keyspace") == {}
    client.pipeline([
        ("MSET", "a", 1, "b", 2), ("SET", "c", 3, "EX", 1000), ("SELECT", 5), ("SET", "d", 4)])
    assert re.fullmatch(
        rb"# Keyspace\r\ndb0:keys=3,expires=1,avg_ttl=\d+\r\ndb5:keys=1,expires=0,avg_ttl=0\r\n",
        client("INFO", "keyspace"))


def test_connections_are_counted(start_server):
    server = start_server()
    client = server.connect()
    received = client.info("stats")["total_connections_received"]
    other = server.connect()
    wait_until(lambda: client.info("stats")["total_connections_received"] == received + 1)
    wait_until(lambda: client.info("clients")["connected_clients"] == 2)
    other.close()
    wait_until(lambda: client.info("clients")["connected_clients"] == 1)


def test_commands_hits_and_misses_are_counted(start_server):
    client = start_server().connect()
    before = client.info("stats")["total_commands_processed"]
    client.pipeline([("SET", "k", "v"), ("GET", "k"), ("MGET", "k", "x", "y"), ("GET", "z")])
    stats = client.info("stats")
    assert stats["total_commands_processed"] == before + 5  # with one of the two INFOs
    assert (stats["keyspace_hits"], stats["keyspace_misses"]) == (2, 3)


def test_used_memory_follows_the_data(start_server):
    def used():
        return client.info("memory")["used_memory"]

    client, size = start_server().connect(), 20_000_000
    empty = used()
    assert client("SETRANGE", "big", size - 1, "x") == size
    assert used() > empty + 0.9 * size
    assert client("DEL", "big") == 1
    wait_until(lambda: used() < empty + 0.1 * size)


def test_dict_section_of_a_new_server(start_server):
    assert start_server().connect().info("dict") == {
        "resize_policy": "allowed", "grows": 0, "forced_grows": 0, "shrinks": 0,
        "rehash_bursts": 0, "longest_burst_us": 0}


def test_dict_section_has_a_line_for_each_database_in_use(start_server):
    client = start_server().connect()
    client.pipeline([("SET", "a", 1), ("SELECT", 3), ("MSET", "b", 2, "c", 3)])
    lines = re.findall(
        rb"^dict_db(\d+):entries=(\d+),buckets=4,slots=\d+,target_buckets=0,rehashidx=-1\r$",
        client("INFO", "dict"), re.MULTILINE)
    assert lines == [(b"0", b"1"), (b"3", b"2")]
