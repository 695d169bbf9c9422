"""COMMAND and its subcommands."""

import os
import pty
import select
import subprocess
import termios

import pytest

from support import Error, Set, wait_until


def test_arity_and_keys_agree_with_redis(client, reference):
    names = client("COMMAND", "LIST")
    pairs = zip(client("COMMAND", "INFO", *names), reference("COMMAND", "INFO", *names))
    changed_in_7_2 = {b"command|getkeys", b"command|getkeysandflags", b"zrank", b"zrevrank"}
    # Redis gives their channels as keys, for a cluster's routing.
    sharded = {b"ssubscribe", b"sunsubscribe", b"spublish"}
    shared = [pair for pair in pairs if pair[1] and pair[1][0] not in changed_in_7_2 | sharded]
    assert len(shared) > 40

    def essentials(info):
        # Redis flags SORT_RO for the keys that its patterns read, though it cannot list them.
        movable = "movablekeys" in info[2] and info[0] != b"sort_ro"
        return info[:2], info[3:6], "write" in info[2], movable

    assert [essentials(ours) for ours, _ in shared] == [essentials(theirs) for _, theirs in shared]


def test_info_has_the_shape_of_redis_7(client, client3, reference):
    assert client("COMMAND", "INFO", "GET", "nope") == reference("COMMAND", "INFO", "GET", "nope")
    reference("HELLO", 3)
    [info] = client3("COMMAND", "INFO", "get")
    assert [info] == reference("COMMAND", "INFO", "get")
    assert isinstance(info[2], Set)


def test_every_listing_covers_the_same_commands(client3):
    everything = client3("COMMAND")
    names = [info[0] for info in everything]
    subcommands = [sub[0] for info in everything for sub in info[9]]
    assert client3("COMMAND", "INFO") == everything
    assert client3("COMMAND", "COUNT") == len(set(names))
    assert list(client3("COMMAND", "DOCS")) == names
    assert sorted(client3("COMMAND", "LIST")) == sorted(names + subcommands)
    assert b"object|encoding" in subcommands


def test_list_filters(client):
    def listed(*condition):
        return client("COMMAND", "LIST", "FILTERBY", *condition)

    assert sorted(listed("PATTERN", "RENAME*")) == [b"rename", b"renamenx"]
    assert {b"del", b"flushall", b"object|freq"} <= set(listed("ACLCAT", "KEYSPACE"))
    assert b"get" not in listed("ACLCAT", "keyspace")
    assert listed("ACLCAT", "nope") == listed("MODULE", "json") == []
    assert listed("NOPE", "x") == listed("PATTERN") == Error("ERR syntax error")


def test_docs(client3):
    docs = client3("COMMAND", "DOCS", "nope", "DEL", "object|nope", "get|x", "memory|usage")
    assert list(docs) == [b"del", b"memory|usage"]
    assert docs[b"del"][b"group"] == b"generic"
    assert docs[b"del"][b"arguments"] == [
        {b"name": b"key", b"type": b"key", b"key_spec_index": 0, b"flags": ["multiple"]}]
    assert docs[b"memory|usage"][b"arguments"][1] == {
        b"name": b"count", b"type": b"integer", b"token": b"SAMPLES", b"flags": ["optional"]}


@pytest.mark.parametrize("request_text, expected", [
    ("MSET a 1 b 2", [b"a", b"b"]),
    ("copy a b DB 1", [b"a", b"b"]),
    ("OBJECT ENCODING a", [b"a"]),
    ("NOPE a", Error("ERR Invalid command specified")),
    ("OBJECT NOPE a", Error("ERR Invalid command specified")),
    ("PING", Error("ERR The command has no key arguments")),
    ("GET a b", Error("ERR Invalid number of arguments specified for command")),
])
def test_getkeys(client, request_text, expected):
    assert client("COMMAND", "GETKEYS", *request_text.split()) == expected


def test_getkeysandflags(client):
    assert client("COMMAND", "GETKEYSANDFLAGS", "GET", "a") == [[b"a", ["RO", "access"]]]
    assert client("COMMAND", "GETKEYSANDFLAGS", "INCR", "a") == [[b"a", ["RW", "access", "update"]]]


def test_interactive_redis_cli_shows_hints_and_help(server):
    terminal, cli_side = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 200))
    cli = subprocess.Popen(
        ["redis-cli", "-p", str(server.port)], stdin=cli_side, stdout=cli_side, stderr=cli_side,
        env={**os.environ, "TERM": "xterm", "REDISCLI_HISTFILE": "/dev/null"})
    screen = bytearray()

    def shows(text):
        assert cli.poll() is None, screen
        if select.select([terminal], [], [], 0)[0]:
            screen.extend(os.read(terminal, 1 << 16))
        return text in screen

    try:
        for typed, expected in [
            (b"", b"> "),
            (b"scan ", b"cursor [MATCH pattern] [COUNT count] [TYPE type]"),
            (b"\x15help object encoding\r", b"Names the form in which"),
        ]:
            os.write(terminal, typed)
            wait_until(lambda: shows(expected), expected)
    finally:
        cli.kill()
        cli.wait()
        os.close(terminal)
        os.close(cli_side)
