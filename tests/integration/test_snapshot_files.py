"""What a snapshot holds, its exchange with Redis, and the files that are refused."""

import json
import random
import struct

import pytest

from support import ROOT, shared_path
from support.contents import contents
from support.rdb import YEAR_2100_MS, given, loaded, unsummed

# {database: {key: (value, deadline)}}. tests/data/version-10.rdb is kvserver's SAVE of this.
SAMPLE = {
    0: {
        b"plain": (b"text", -1),
        b"": (b"", -1),
        b"binary\0\r\n": (bytes(range(256)), -1),
        b"compressed" * 30: (b"abc" * 7000, YEAR_2100_MS),
        b"1": (b"-128", -1),
        b"-300": (b"32767", -1),
        b"70000": (b"-2147483648", YEAR_2100_MS + 1),
        b"2147483648": (b"007", -1),
    },
    15: {b"plain": (b"elsewhere", -1)},
}


def store(server, data):
    client = server.connect()
    for database, keys in data.items():
        assert client("SELECT", database) == "OK"
        assert set(client.pipeline(
            ("SET", key, value, *(("PXAT", deadline) if deadline >= 0 else ()))
            for key, (value, deadline) in keys.items())) == {"OK"}
    return client


def strings_of(server):
    data = {}
    for (database, key), entry in contents(server).items():
        data.setdefault(database, {})[key] = (entry.value, entry.deadline)
    return data


def dump_of(server, data):
    assert store(server, data)("SAVE") == "OK"
    return (server.dir / "dump.rdb").read_bytes()


@pytest.mark.parametrize("compression", ["yes", "no"])
def test_dumps_pass_to_redis_and_back(start_server, start_redis, compression):
    rng = random.Random(1)
    data = {**SAMPLE, 3: {
        rng.randbytes(rng.randrange(1, 80)):
            (rng.randbytes(rng.randrange(40)) * rng.randrange(40), rng.choice([-1, YEAR_2100_MS]))
        for _ in range(2000)}, 4: {b"large": (rng.randbytes(700_000), -1)}}

    ours = dump_of(start_server("--rdbcompression", compression), data)
    assert ours.startswith(b"REDIS0010")
    assert (b"abc" * 7000 in ours) == (compression == "no")
    assert strings_of(loaded(start_server, ours)) == data
    assert strings_of(loaded(start_redis, ours)) == data

    theirs = dump_of(start_redis("--rdbcompression", compression), data)
    assert strings_of(loaded(start_server, theirs)) == data


def test_a_kept_dump_of_this_format_version_loads(start_server):
    server = loaded(start_server, (ROOT / "tests/data/version-10.rdb").read_bytes())
    assert strings_of(server) == SAMPLE
    info = server.connect().info("persistence")
    assert (info["rdb_last_load_keys_loaded"], info["rdb_changes_since_last_save"]) == (9, 0)


@pytest.mark.parametrize("version", [1, 4, 5, 12])
def test_every_record_form_loads_and_due_keys_are_skipped(start_server, version):
    server = loaded(start_server, unsummed(
        b"\xfa\x07unknown\x05field" + b"\xf4\x01\x02\x03"
        + b"\xfd" + struct.pack("<I", YEAR_2100_MS // 1000) + b"\xf8\x40\xff\0\x01a\x01A"
        + b"\xfc" + struct.pack("<q", 1000) + b"\0\x01b\x01B"
        + b"\xfc" + struct.pack("<q", -2**63) + b"\0\x01c\x01C"
        + b"\xf9\x05\0\x01d\x01D", version))
    assert strings_of(server) == {0: {b"a": (b"A", YEAR_2100_MS), b"d": (b"D", -1)}}
    assert server.connect().info("persistence")["rdb_last_load_keys_expired"] == 2


def test_bytes_after_a_checksum_and_rdbchecksum_no_get_a_warning(start_server):
    dump = (ROOT / "tests/data/version-10.rdb").read_bytes()
    server = given(start_server, dump + b"more", "--rdbchecksum", "no")
    server.start()
    assert strings_of(server) == SAMPLE
    assert "Ignoring 4 bytes after" in server.log and "'rdbchecksum no' is ignored" in server.log


def test_a_size_hint_is_bounded_by_the_file(start_server):
    huge = b"\x81" + struct.pack(">Q", 2**40)
    server = loaded(start_server, unsummed(b"\xfe\0\xfb" + huge + huge + b"\0\x01k\x01v"))
    assert strings_of(server) == {0: {b"k": (b"v", -1)}}
    assert server.connect().info("dict")["dict_db0"]["buckets"] == 4


@pytest.mark.parametrize("dump, fault", [
    (b"", "the data ends too soon (0 of 9 bytes), at offset 0"),
    (b"port 6379\n", "it does not start with an RDB signature"),
    (unsummed(b"", 13), "RDB version 13 is not supported"),
    (unsummed(b"\0\x01k\x80\x7f\0\0\0"), "too soon (9 of 2130706432 bytes), at offset 17"),
    (unsummed(b"\0\x01k\x01v")[:-1] + b"x", "the checksum does not match, at offset 23"),
    (unsummed(b"\xfe\x10"), "it holds database 16, but 'databases' is 16, at offset 11"),
    (unsummed(b"\x63"), "99 is not a known type of record, at offset 10"),
    (unsummed(b"\0\x01k\x01v" * 2 + b"\0\x01z\x01v"), "it holds the key 'k' twice, at offset 19"),
    (unsummed(b"") + b"more", "4 bytes follow the end mark, at offset 18"),
    (unsummed(b"\x13"), "it holds a stream"),
    (unsummed(b"\xf5"), "it holds a function"),
    (unsummed(b"\xf7"), "it holds module data"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_bad_file_is_refused_and_left_alone(start_server, dump, fault):
    server = given(start_server, dump, "--save", "1 0")
    last_line = server.start_failing().splitlines()[-1]
    assert "cannot load dump.rdb" in last_line and fault in last_line
    assert (server.dir / "dump.rdb").read_bytes() == dump


@pytest.mark.parametrize("name", ["multiple_databases", "rdb_version_5_with_checksum"])
def test_dumps_of_older_redis_versions_load(start_server, name):
    expected = {}
    for entry in json.loads(shared_path(f"rdb/{name}.json").read_text()):
        expected.setdefault(entry["db"], {})[entry["key"].encode()] = (entry["value"].encode(), -1)
    assert strings_of(loaded(start_server, shared_path(f"rdb/{name}.rdb").read_bytes())) == expected
