"""The command line, the listening sockets, and faults at the start."""

import ipaddress
import re
import signal
import socket
import struct
import subprocess
from pathlib import Path

import pytest

from support import KVSERVER, ROOT


def output_of(flag):
    return subprocess.run(
        [KVSERVER, flag], capture_output=True, text=True, check=True, timeout=60).stdout


def assert_refuses(server, *names):
    [line] = server.start_failing().splitlines()
    for name in names:
        assert name in line


def listening_addresses(port):
    """From the kernel's socket tables, which print an address as 32-bit words in host order."""
    addresses = set()
    for table in Path("/proc/net").glob("tcp*"):
        for row in table.read_text().splitlines()[1:]:
            _, local, _, state, *_ = row.split()
            host, local_port = local.split(":")
            if state == "0A" and int(local_port, 16) == port:
                words = [int(word, 16) for word in re.findall(".{8}", host)]
                addresses.add(str(ipaddress.ip_address(struct.pack(f"={len(words)}I", *words))))
    return addresses


def test_version(client):
    assert output_of("--version") == f"kvserver {client.info('server')['kvserver_version']}\n"


def test_help_shows_the_usage_and_the_options():
    text = output_of("--help")
    assert "kvserver [file.conf] [--option value ...]" in text
    for option in ("port", "bind", "save", "dir", "hz", "activerehashing"):
        assert f"--{option} " in text


def test_it_listens_on_loopback_only_by_default(server):
    assert listening_addresses(server.port) - {"::1"} == {"127.0.0.1"}


def test_bind_replaces_the_default_addresses(start_server):
    assert listening_addresses(start_server("--bind", "127.0.0.1").port) == {"127.0.0.1"}


def test_the_shipped_config_file_starts_a_loopback_server(start_server):
    server = start_server(config=(ROOT / "kvserver.conf").read_text())
    assert listening_addresses(server.port) - {"::1"} == {"127.0.0.1"}
    assert server.connect()("SET", "k", "v") == "OK"


def test_flags_override_the_file(start_server):
    client = start_server("--hz", 30, "--save", 3600, 1, config="hz 20\ndatabases 4\n").connect(3)
    assert client("CONFIG", "GET", "hz", "databases", "save") == {
        b"hz": b"30", b"databases": b"4", b"save": b"3600 1"}


def test_a_taken_port(start_server):
    server = start_server(start=False)
    with socket.create_server(server.address):
        assert_refuses(server, str(server.port), "in use")


@pytest.mark.parametrize("flags, name", [
    (["--no-such-option", "1"], "no-such-option"),
    (["--hz", "fast"], "hz"),
    (["--hz"], "hz"),
    (["--port", "65536"], "port"),
    (["--dir", "no-such-folder"], "no-such-folder"),
    (["--unixsocket", "no-such-folder/kv.sock"], "no-such-folder/kv.sock"),
    (["--unixsocket", "s" * 200], "s" * 100),
    (["--port", "0"], "port"),
])
def test_a_bad_flag(start_server, flags, name):
    assert_refuses(start_server(*flags, start=False), name)


def test_an_unknown_option_in_the_file(start_server):
    server = start_server(config="hz 10\nno-such-option 1\n", start=False)
    assert_refuses(server, "no-such-option", "server.conf")


def test_a_missing_config_file(start_server):
    server = start_server(config="", start=False)
    server.config_path.unlink()
    assert_refuses(server, "server.conf", "No such file")


@pytest.mark.parametrize("signal_number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_ends_it_and_frees_the_port_at_once(start_server, signal_number):
    server = start_server()
    client = server.connect()
    assert client("PING") == "PONG"
    server.stop(signal_number)
    assert client.is_closed()
    server.start()
    assert server.connect()("PING") == "PONG"
