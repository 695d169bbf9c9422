"""DUMP and RESTORE, and their payloads' passage to and from Redis."""

import struct

import pytest

from support import Error, wait_until
from support.clock import now_ms
from support.contents import contents
from support.rdb import YEAR_2100_MS, fill, listpack

NOT_INTACT = Error("ERR DUMP payload version or checksum are wrong")
BAD_FORMAT = Error("ERR Bad data format")


def sealed(body, version=10):
    data = body + struct.pack("<H", version)
    checksum = 0
    for byte in data:
        checksum ^= byte
        for _ in range(8):
            checksum = checksum >> 1 ^ (0x95AC9329AC4BC9B5 if checksum & 1 else 0)
    return data + struct.pack("<Q", checksum)


TEXT = sealed(b"\0\x04text")


@pytest.mark.parametrize("direction", [1, -1], ids=["to Redis", "from Redis"])
def test_every_type_passes(start_server, start_redis, direction):
    source, target = [start_server(), start_redis()][::direction]
    fill(source)
    reader, writer = source.connect(), target.connect()
    assert reader("MSET", "", "", "number", -70000, "long", "abc" * 9000) == "OK"
    for key in reader("KEYS", "*"):
        deadline = max(reader("PEXPIRETIME", key), 0)
        assert writer("RESTORE", key, deadline, reader("DUMP", key), "ABSTTL") == "OK"
    assert contents(target) == contents(source)


def test_replies_are_those_of_redis(client, reference):
    requests = [
        ("DUMP", "k"), ("RESTORE", "k", 0, TEXT), ("DUMP", "k"), ("TTL", "k"),
        ("RESTORE", "k", -1, "busy comes first"),
        ("RESTORE", "k", 100_400, TEXT, "replace"), ("GET", "k"),
        ("RESTORE", "k", 0, TEXT, "REPLACE", "ABSTTL"), ("TTL", "k"),
        ("RESTORE", "k", YEAR_2100_MS, TEXT, "REPLACE", "ABSTTL"), ("PEXPIRETIME", "k"),
        ("RESTORE", "k", 1, TEXT, "REPLACE", "ABSTTL"), ("DBSIZE",),
        ("RESTORE", "k", 1, TEXT, "ABSTTL"), ("DBSIZE",),
        *(("RESTORE", "k", ttl, TEXT) for ttl in (-1, -2**63, "soon", 2**63)),
        *(("RESTORE", "k", 0, TEXT, *words.split()) for words in (
            "KEEPTTL", "IDLETIME", "FREQ", "IDLETIME -1", "IDLETIME x", "FREQ -1", "FREQ 256",
            "FREQ x", "IDLETIME 1 FREQ 1", "FREQ 1 IDLETIME 1", "FREQ 255")),
        ("RESTORE", "k", 0), ("GET", "k"),
    ]
    assert client.pipeline(requests) == reference.pipeline(requests)


def test_a_ttl_counts_milliseconds_from_now(client, reference):
    for each in (client, reference):
        before = now_ms(each)
        assert each("RESTORE", "k", 0, TEXT) == "OK"
        assert each("RESTORE", "k", 100_400, TEXT, "REPLACE") == "OK"
        assert before <= each("PEXPIRETIME", "k") - 100_400 <= now_ms(each)


@pytest.mark.parametrize("seconds, shown", [(0, 0), (5000, 5000), (2**63 - 1, 4294967)])
def test_idletime_backdates_the_key(client, seconds, shown):
    assert client.pipeline([("MULTI",), ("RESTORE", "k", 0, TEXT, "IDLETIME", seconds),
                            ("OBJECT", "IDLETIME", "k"), ("EXEC",)])[-1] == ["OK", shown]


def test_a_ttl_past_the_end_of_time_is_refused(client):
    assert client("RESTORE", "k", 2**63 - 1, TEXT) == Error(
        "ERR invalid expire time in 'restore' command")


@pytest.mark.parametrize("payload, error", [
    (b"", NOT_INTACT),
    (TEXT[2:], NOT_INTACT),
    (TEXT + b"\0", NOT_INTACT),
    (TEXT[:-8] + bytes(8), NOT_INTACT),
    (sealed(b"\0\x04text", 13), NOT_INTACT),
    (sealed(b""), BAD_FORMAT),
    (sealed(b"\0\x05text"), BAD_FORMAT),
    (sealed(b"\0\x03text"), BAD_FORMAT),
    (sealed(b"\x63\x04text"), BAD_FORMAT),
    *((sealed(bytes([rdb_type, 0])), BAD_FORMAT) for rdb_type in (1, 2, 4, 5, 18)),
    (sealed(b"\x10" + listpack()), BAD_FORMAT),
    (sealed(b"\x02\x02\x01a\x01a"), BAD_FORMAT),
    (sealed(b"\x04\x81" + struct.pack(">Q", 2**40)), BAD_FORMAT),
    (sealed(b"\0\xc3\x02\x80\xff\xff\xff\xff\0x"), BAD_FORMAT),
    (sealed(b"\x13\0"), Error("ERR Bad data format: kvserver does not store a stream")),
], ids=lambda _: "")
def test_a_bad_payload_changes_nothing(client, payload, error):
    assert client("SET", "k", "old") == "OK"
    for words in ([0, payload, "REPLACE"], [1, payload, "REPLACE", "ABSTTL"]):
        assert client("RESTORE", "k", *words) == error
    assert client("GET", "k") == b"old"


@pytest.mark.parametrize("version", [11, 12, 80])
def test_payloads_of_later_versions_are_taken(client, version):
    assert client("RESTORE", "k", 0, sealed(b"\x14" + listpack(b"\x81a"), version)) == "OK"
    assert client("SMEMBERS", "k") == [b"a"]


def test_a_restored_list_wakes_a_waiting_client(server, client):
    waiter = server.connect()
    waiter.send("BLPOP", "k", 0)
    wait_until(lambda: client.info("clients")["blocked_clients"], "the client to wait")
    assert client("RESTORE", "k", 0, sealed(b"\x01\x01\x01a")) == "OK"
    assert waiter.read() == [b"k", b"a"]
