"""Commands on keys of any type, and on whole databases."""

import shlex

import pytest

from support import Error, wait_until

DEADLINE = 4_000_000_000_000

# Each script runs on both servers, line by line, and every reply must be the same.
SCRIPTS = {
    "delete and count": """
        MSET a 1 b 2 c 3 "" 4; EXISTS a a nope b ""; TOUCH a nope a; TYPE a; TYPE nope
        DEL a a nope; UNLINK b c ""; DEL a; DBSIZE; RANDOMKEY; SET a 1; RANDOMKEY""",
    "rename": f"""
        RENAME a b; RENAME a a; RENAMENX a b; SET a 1 PXAT {DEADLINE}; SET b 2
        RENAME a a; RENAMENX a a; RENAMENX a b; RENAME a b; MGET a b; PEXPIRETIME b
        RENAMENX b {"k" * 300}; PEXPIRETIME {"k" * 300}; SET c {"v" * 5000}
        RENAME c {"k" * 300}; GET {"k" * 300}; PEXPIRETIME {"k" * 300}; DBSIZE""",
    "move": f"""
        MOVE a 1; SET a 1 PXAT {DEADLINE}; MOVE a 0; MOVE a 16; MOVE a -1; MOVE a x; MOVE a 1
        EXISTS a; SET a 2; MOVE a 1; GET a; SELECT 1; GET a; PEXPIRETIME a""",
    "copy": f"""
        COPY a b; SET a {"v" * 5000} PXAT {DEADLINE}; COPY a a; COPY a b; APPEND a x; GET b
        PEXPIRETIME b; SET c 3; COPY c b; COPY c b replace; GET b; PEXPIRETIME b
        COPY nope b REPLACE; COPY a b DB; COPY a b DB x; COPY a b DB 16; COPY a b NOPE
        COPY a a DB 0; COPY a a DB 2 REPLACE; SELECT 2; STRLEN a; PEXPIRETIME a""",
    "object": f"""
        MSET number 12 short abc long {"v" * 5000}; OBJECT ENCODING number; OBJECT ENCODING short
        OBJECT ENCODING long; OBJECT REFCOUNT long; OBJECT FREQ long; OBJECT ENCODING nope
        OBJECT REFCOUNT nope; OBJECT IDLETIME nope; OBJECT FREQ nope; OBJECT; OBJECT ENCODING""",
    "memory": """
        MEMORY USAGE nope; SET a 1; MEMORY USAGE a SAMPLES; MEMORY USAGE a SAMPLES -1
        MEMORY USAGE a SAMPLES x; MEMORY USAGE a NOPE 1""",
    "swap": f"""
        SET a 1 PXAT {DEADLINE}; SWAPDB 0 0; GET a; SWAPDB 0 15; DBSIZE; SELECT 15; PEXPIRETIME a
        SELECT 16; SELECT -1; SELECT x; SWAPDB x 1; SWAPDB 16 x; SWAPDB 0 16; SWAPDB -1 0
        SWAPDB 4294967296 15; GET a""",
    "flush": """
        SET a 1; SELECT 1; SET b 2; FLUSHDB now; FLUSHALL SYNC ASYNC; DBSIZE; FLUSHDB async; DBSIZE
        SET b 2; SELECT 0; DBSIZE; FLUSHALL SYNC; DBSIZE; SELECT 1; DBSIZE""",
}


@pytest.mark.parametrize("name", SCRIPTS)
def test_replies_as_redis_does(client, reference, name):
    for line in SCRIPTS[name].strip().replace("\n", ";").split(";"):
        command = shlex.split(line)
        assert client(*command) == reference(*command), line


@pytest.mark.parametrize("number", [2**32, -(2**63), 2**63])
def test_a_database_number_does_not_wrap_around(client, number):
    client("SET", "a", 1)
    for command in [("SELECT",), ("MOVE", "a"), ("COPY", "a", "b", "DB")]:
        reply = client(*command, number)
        assert isinstance(reply, Error) and "out of range" in reply


def test_many_keys_in_one_command(client):
    names = [f"key:{i}" for i in range(1000)]
    client.pipeline(("SET", name, 1) for name in names[::2])
    assert client("EXISTS", *names, *names) == 1000
    assert client("DEL", *names, *names) == 500
    assert client("DBSIZE") == 0


def test_a_key_expires_under_its_new_name(client):
    client.pipeline([
        ("SET", "a", 1, "PX", 50), ("RENAME", "a", "b"), ("COPY", "b", "c"), ("MOVE", "b", 1)])
    wait_until(lambda: client("DBSIZE") == 0)
    client("SELECT", 1)
    wait_until(lambda: client("DBSIZE") == 0)


def test_swapdb_reaches_other_connections(server, client):
    other = server.connect()
    other("SELECT", 1)
    client("SET", "a", 1)
    client("SWAPDB", 0, 1)
    assert other("GET", "a") == b"1"


def test_randomkey_reaches_every_key(client):
    client("MSET", "a", 1, "b", 2, "c", 3)
    assert set(client.pipeline([("RANDOMKEY",)] * 200)) == {b"a", b"b", b"c"}


def test_only_a_use_resets_the_idle_time(client):
    client("SET", "a", 1)
    idle = wait_until(lambda: client("OBJECT", "IDLETIME", "a"))
    client.pipeline([("EXISTS", "a"), ("TYPE", "a"), ("MEMORY", "USAGE", "a")])
    assert client("OBJECT", "IDLETIME", "a") >= idle
    assert client.pipeline([("TOUCH", "a"), ("OBJECT", "IDLETIME", "a")]) == [1, 0]


def test_memory_usage_follows_the_size(client):
    client("MSET", "small", "v", "big", "v" * 100_000)
    assert 16 <= client("MEMORY", "USAGE", "small") <= 64
    assert 100_000 < client("MEMORY", "USAGE", "big", "SAMPLES", 0) < 130_000
