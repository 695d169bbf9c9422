"""Collections in snapshots: both ways with Redis, and in each form that Redis has written."""

import json
import struct

import pytest

from support import shared_path
from support.contents import contents
from support.rdb import fill, given, listpack, loaded, string, unsummed


def test_every_type_passes_to_redis_and_to_kvserver(start_server, start_redis):
    data, dump = fill(start_server())
    assert contents(loaded(start_redis, dump)) == data
    assert contents(loaded(start_server, dump)) == data


def test_every_type_comes_from_redis(start_server, start_redis):
    data, dump = fill(start_redis())
    assert contents(loaded(start_server, dump)) == data


def test_a_load_picks_encodings_by_the_thresholds(start_server):
    client = loaded(start_server, fill(start_server())[1]).connect()
    expected = {"list:few": b"listpack", "list:many": b"quicklist", "set:numbers": b"intset",
                "set:few": b"listpack", "set:many": b"hashtable", "hash:few": b"listpack",
                "hash:texts": b"hashtable", "zset:few": b"listpack", "zset:many": b"skiplist"}
    assert {key: client("OBJECT", "ENCODING", key) for key in expected} == expected


def ziplist(*items, count=None):
    body = b"".join(b"\0" + item for item in items) + b"\xff"
    return string(struct.pack("<IIH", 10 + len(body), 0, count or len(items)) + body)


def key_record(rdb_type, value):
    return unsummed(bytes([rdb_type]) + b"\x01k" + value)


@pytest.mark.parametrize("rdb_type, value, kind, expected", [
    (3, b"\x03\x01a\x031.5\x01b\xfe\x01c\xff", "zset",
     {b"a": 1.5, b"b": float("inf"), b"c": float("-inf")}),
    (9, string(b"\x02\x01f\x01\x02v..\x01g\xfe\x2c\x01\0\0\0" + b"w" * 300 + b"\xff"), "hash",
     {b"f": b"v", b"g": b"w" * 300}),
    (10, ziplist(b"\xf1", b"\xfd", b"\xfe\x80", b"\xf0\xff\xff\xff", b"\x41\0" + b"m" * 256,
                 b"\x80\0\0\0\x02xy", count=0xffff), "list",
     [b"0", b"12", b"-128", b"-1", b"m" * 256, b"xy"]),
    (14, b"\x02" + ziplist(b"\x01a") + ziplist(b"\x01b"), "list", [b"a", b"b"]),
    (18, b"\x02\x01\x05plain\x02" + listpack(b"\x81a", b"\x05"), "list", [b"plain", b"a", b"5"]),
    (20, listpack(b"\x81a", b"\xdf\xff"), "set", {b"a", b"-1"}),
], ids=lambda value: value if isinstance(value, int) else "")
def test_forms_that_redis_7_0_does_not_write_load(start_server, rdb_type, value, kind, expected):
    server = loaded(start_server, key_record(rdb_type, value))
    assert contents(server) == {(0, b"k"): (kind, expected, -1)}


def test_an_empty_collection_is_skipped(start_server):
    assert contents(loaded(start_server, key_record(2, b"\0"))) == {}


@pytest.mark.parametrize("rdb_type, value, fault", [
    (2, b"\x02\x01a\x01a", "a set has the same item twice"),
    (4, b"\x02\x01f\x01v\x01f\x01w", "a hash has the same item twice"),
    (2, b"\x41\0" + b"".join(string(b"m%d" % (n % 255)) for n in range(256)),
     "a set has the same item twice"),
    (4, b"\x81" + struct.pack(">Q", 2**40), f"ends too soon for {2**40} items"),
    (5, b"\x01\x01a" + struct.pack("<d", float("nan")), "a score is not a number"),
    (17, listpack(b"\x81a", b"\x81b"), "a score is not a number"),
    (16, listpack(b"\x81f"), "a packed hash is damaged"),
    (20, listpack(b"\xbfshort"), "a packed set is damaged"),
    (10, ziplist(b"\x01a", count=2), "a packed list is damaged"),
    (11, string(struct.pack("<II", 8, 2**31)), "a packed set is damaged"),
    (9, string(b"\x01\x01f\x09\0v\xff"), "a packed hash is damaged"),
    (18, b"\x01\x03\x01a", "3 is not a known kind of list node"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_damaged_collection_is_refused(start_server, rdb_type, value, fault):
    output = given(start_server, key_record(rdb_type, value)).start_failing()
    assert f"{fault}, at offset" in output


LISTED_VALUES = {
    "string": lambda entry: entry["value"].encode(),
    "list": lambda entry: [item.encode() for item in entry["values"]],
    "set": lambda entry: {item.encode() for item in entry["members"]},
    "hash": lambda entry: {name.encode(): value.encode() for name, value in entry["hash"].items()},
    "zset": lambda entry: {item["member"].encode(): item["score"] for item in entry["entries"]},
}


@pytest.mark.parametrize("name", [
    "hash_as_ziplist", "intset_64", "listpack", "quicklist", "set_listpack",
    "sorted_set_as_ziplist", "ziplist_with_integers", "zipmap_that_compresses_easily"])
def test_real_dumps_load(start_server, name):
    expected = {
        (entry["db"], entry["key"].encode()):
            (entry["type"], LISTED_VALUES[entry["type"]](entry), -1)
        for entry in json.loads(shared_path(f"rdb/{name}.json").read_text())
        if entry["type"] in LISTED_VALUES}
    assert contents(loaded(start_server, shared_path(f"rdb/{name}.rdb").read_bytes())) == expected


@pytest.mark.parametrize("name", ["tree", "keys_with_expiry"])
def test_real_dumps_load_as_in_redis(start_server, start_redis, name):
    dump = shared_path(f"rdb/{name}.rdb").read_bytes()
    for_redis_7_0 = unsummed(dump[9:-9]) if dump.startswith(b"REDIS0012") else dump
    assert contents(loaded(start_server, dump)) == contents(loaded(start_redis, for_redis_7_0))


@pytest.mark.parametrize("name, content", [
    ("function", "function"), ("stream_listpacks_2", "stream"),
    ("hash_with_hfe", "hash with per-field expiry"),
    ("valkey_hash2_with_hfe", "hash with per-field expiry")])
def test_real_dumps_with_other_content_are_refused_by_name(start_server, name, content):
    server = given(start_server, shared_path(f"rdb/{name}.rdb").read_bytes())
    assert f"it holds a {content}, which kvserver does not store" in server.start_failing()
