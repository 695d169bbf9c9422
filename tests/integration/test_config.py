"""The command line, the config file, and CONFIG GET and SET."""

import re
import subprocess
from pathlib import Path

import pytest

from support import KVSERVER, ROOT, Client
from support.config import failed, get
from support.server import reserve_port


def run(*args):
    return subprocess.run([KVSERVER, *args], capture_output=True, text=True, check=True).stdout


def server_folder(server):
    return Path(f"/proc/{server.pid}/cwd").resolve()


def test_version():
    assert run("--version").startswith("kvserver ")
    assert run("-v") == run("--version")


def test_help_lists_every_option(client):
    text = run("--help")
    assert "--port NUMBER  (default: 6379)" in text
    assert set(get(client, "*")) <= set(re.findall(r"--([\w-]+)", text))


def test_defaults_are_those_of_redis(start_server, start_redis):
    ours = get(start_server(config="").connect(), "*")
    theirs = get(start_redis(config="").connect(), *ours)
    assert ours["bind"] == "127.0.0.1 -::1"
    shared = theirs.keys() - {"bind", "port", "dir"}
    assert {"save", "appendonly", "hz"} <= shared
    assert {name: ours[name] for name in shared} == {name: theirs[name] for name in shared}


def test_the_shipped_file_holds_the_defaults(start_server):
    shipped, default = (get(start_server(config=text).connect(), "*")
                        for text in ((ROOT / "kvserver.conf").read_text(), ""))
    assert {name for name in default if shipped[name] != default[name]} == {"port", "dir"}


@pytest.mark.parametrize("flags, save", [
    ((), "900 1 60 5"),
    (("--save", 3600, 1), "3600 1"),
    (("--save", "3600 1", "--SAVE=10 20"), "3600 1 10 20"),
    (("--save 3600 1",), "3600 1"),
    (("--save", ""), ""),
    (("--save",), ""),
])
def test_flags_override_the_file(start_server, flags, save):
    server = start_server(*flags, "--hz", 50, config="save 900 1\nhz 20\nsave 60 5\ndatabases 2")
    assert get(server.connect(), "save", "hz", "databases") == {
        "save": save, "hz": "50", "databases": "2"}


@pytest.mark.parametrize("flags, message", [
    (("--prot", 1), 'command line: unknown option "prot"; did you mean "port"?'),
    (("--hz",), "command line: hz: needs a value"),
    (("--hz", "1\n2"), "command line: hz \"1\\n2\": argument couldn't be parsed into an integer"),
    (("--save", 60), 'command line: save "60": Invalid save parameters'),
    (("--dir", "absent"), 'cannot use dir "absent": No such file or directory'),
])
def test_a_bad_flag_ends_with_one_line(start_server, flags, message):
    assert start_server(*flags, start=False).start_failing() == f"kvserver: {message}\n"


def test_a_bad_file_ends_with_one_line(start_server):
    server = start_server(config="hz 5\n\nhz fast\n", start=False)
    assert server.start_failing() == (f'kvserver: {server.config_path}:3: hz "fast": '
                                      "argument couldn't be parsed into an integer\n")


def test_dir_is_entered_and_shown_absolute(start_server):
    server = start_server("--dir", "my data", start=False)
    folder = server.dir / "my data"
    folder.mkdir()
    server.start()
    client = server.connect()
    assert get(client, "dir") == {"dir": str(folder.resolve())}
    assert server_folder(server) == folder.resolve()


def test_get_takes_patterns(client, client3):
    assert get(client, "DBfile*", "h?", "hz", "absent") == {"dbfilename": "dump.rdb", "hz": "10"}
    assert get(client, "HZ") == {"HZ": "10"}
    assert client("CONFIG", "GET", "absent") == []
    assert client3("CONFIG", "GET", "save", "hz") == {b"save": b"", b"hz": b"10"}


def test_set_answers_as_redis_does(start_server, reference):
    client = start_server().connect()
    watched = ("hz", "save", "activerehashing", "proto-max-bulk-len", "loglevel")
    for pairs in [
        ("hz", 20, "Save", "100 1 50 2", "activerehashing", "NO", "proto-max-bulk-len", "2mb"),
        ("save", "70 7"), ("save", ""), ("hz", 0), ("hz", 9999), ("loglevel", "Verbose"),
        ("hz", 30, "absent", 1), ("hz", 30, "save"), ("hz", 30, "HZ", 40), ("hz",),
        ("hz", 30, "save", "1"), ("hz", 30, "activerehashing", "maybe"), ("HZ", -1), ("hz", "x"),
        ("hz", 30, "databases", 4), ("hz", 30, "dir", "."), ("DBfilename", "other.rdb"),
        ("enable-protected-configs", "yes"), ("port", 65536),
        ("client-query-buffer-limit", "1kb"), ("proto-max-bulk-len", "big"),
    ]:
        assert client("CONFIG", "SET", *pairs) == reference("CONFIG", "SET", *pairs), pairs
        assert get(client, *watched) == get(reference, *watched), pairs


@pytest.mark.parametrize("allowance", ["yes", "local"])
def test_protected_options_can_be_allowed(start_server, tmp_path, allowance):
    server = start_server("--enable-protected-configs", allowance)
    client = server.connect()
    assert client("CONFIG", "SET", "dir", tmp_path, "dbfilename", "new.rdb") == "OK"
    assert client("CONFIG", "SET", "dir", "absent") == failed("dir", "No such file or directory")
    assert client("CONFIG", "SET", "dbfilename", "sub/new.rdb") == failed(
        "dbfilename", "dbfilename can't be a path, just a filename")
    assert get(client, "dir", "dbfilename") == {
        "dir": str(tmp_path.resolve()), "dbfilename": "new.rdb"}
    assert server_folder(server) == tmp_path.resolve()


def test_set_moves_the_listener(start_server):
    server = start_server()
    client = server.connect()
    with reserve_port() as holder:
        address = holder.getsockname()
        assert client("CONFIG", "SET", "port", address[1], "bind", address[0]) == "OK"
        with Client(address) as moved:
            assert moved("PING") == "PONG"
    with pytest.raises(ConnectionRefusedError):
        server.connect()
    assert client("PING") == "PONG"


def test_a_failed_effect_rolls_everything_back(start_server, tmp_path):
    server = start_server("--enable-protected-configs", "yes")
    client = server.connect()
    before = get(client, "*")
    with reserve_port() as holder:
        holder.listen()
        taken = holder.getsockname()[1]
        reply = client("CONFIG", "SET", "hz", 77, "dir", tmp_path, "port", taken, "save", "9 9")
    assert reply.startswith(failed("port", "Unable to listen on this port."))
    assert str(taken) in reply
    assert get(server.connect(), "*") == before
    assert server_folder(server) == server.dir.resolve()


def test_loglevel_takes_effect(start_server):
    server = start_server("--loglevel", "nothing")
    assert server.log == ""
    assert server.connect()("CONFIG", "SET", "loglevel", "notice") == "OK"
    server.stop()
    assert server.log != ""


@pytest.mark.parametrize("name", [
    "dir", "dbfilename", "appenddirname", "appendfilename", "logfile", "pidfile", "unixsocket"])
def test_no_file_name_can_be_set_by_default(client, name):
    assert client("CONFIG", "SET", name, "other") in (
        failed(name, "can't set protected config"), failed(name, "can't set immutable config"))


def test_resetstat_zeroes_counters_and_keeps_the_data(start_server):
    client = start_server().connect()
    assert client.pipeline([("SET", "k", "v"), ("GET", "k")]) == ["OK", b"v"]
    assert client.info("stats")["keyspace_hits"] == 1
    assert client("CONFIG", "RESETSTAT") == "OK"
    assert client.info("stats")["keyspace_hits"] == 0
    assert client("DBSIZE") == 1


def test_get_takes_a_bounded_number_of_patterns(client):
    assert client("CONFIG", "GET", *["hz"] * 1000) == [b"hz", b"10"]
    assert "at most 1000 patterns" in str(client("CONFIG", "GET", *["hz"] * 1001))
