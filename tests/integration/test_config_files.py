"""Config files that were written for Redis, includes, and the profiles in conf/."""

import re

import pytest

from support import ROOT
from support.config import failed, get
from support.paths import package_path


def ignored_in(log):
    """One list of names for each warning."""
    return [names.split(", ") for names in re.findall(r"do not apply to kvserver: (.*)", log)]


def refusal(start_server, config):
    """What a server says to this file, with FILE for its path."""
    server = start_server(config=config, start=False)
    return server.start_failing().replace(str(server.config_path), "FILE")


# ---- Redis's directives ----

def test_debians_file_starts_it_and_survives_a_rewrite(start_server):
    stock = package_path("redis-server", "etc/redis/redis.conf").read_text()
    server = start_server("--dir", ".", "--daemonize", "no", "--pidfile", "", "--logfile", "",
                          config=stock)
    client = server.connect()
    assert client("SET", "k", "v") == "OK"
    [ignored] = ignored_in(server.log)
    assert {"lazyfree-lazy-expire", "replica-read-only", "dynamic-hz"} <= set(ignored)

    assert client("CONFIG", "REWRITE") == "OK"
    pairs = zip(stock.splitlines(), server.config_path.read_text().splitlines(), strict=True)
    assert {old.split()[0] for old, new in pairs if old != new} == {
        "port", "dir", "daemonize", "pidfile", "logfile"}


def test_every_directive_of_redis_passes_with_its_default(start_server, reference):
    theirs = get(reference, "*")
    for name in ("port", "dir", "replicaof", "slaveof"):  # a file cannot give the last two as ""
        del theirs[name]
    server = start_server(config="".join(f'{name} "{value}"\n' for name, value in theirs.items()))
    [ignored] = ignored_in(server.log)
    ours = get(server.connect(), "*")
    assert not ours.keys() & ignored
    assert theirs.keys() - ours.keys() - set(ignored) == {
        "aclfile", "cluster-enabled", "min-replicas-to-write", "min-slaves-to-write", "tls-port",
        "shutdown-on-sigint", "shutdown-on-sigterm", "socket-mark-id"}


def test_one_warning_covers_the_file_and_the_flags(start_server):
    server = start_server("--activedefrag", "yes", config=(
        "IO-Threads 4\nio-threads 2\nmasterauth hunter2\ntls-port 0\nreplicaof NO ONE\n"))
    assert ignored_in(server.log) == [["io-threads", "activedefrag", "masterauth"]]
    assert "hunter2" not in server.log


@pytest.mark.parametrize("line", [
    "tls-port 6380", "user default on >hunter2", "aclfile users.acl", "rename-command KEYS hunter2",
    "replicaof 127.0.0.1 1", "slaveof 127.0.0.1 1", "cluster-enabled yes", "loadmodule a.so",
    "min-replicas-to-write 1", "min-slaves-to-write 1", "shutdown-on-sigterm save", "tls-port 0 1"])
def test_what_guards_data_or_access_is_refused(start_server, line):
    message = refusal(start_server, f"hz 5\n{line}\n")
    assert message.startswith(f"kvserver: FILE:2: {line.split()[0]}: ")
    assert "not safe to ignore" in message and "hunter2" not in message


@pytest.mark.parametrize("line", [
    "requirepass hunter2 hunter2", "requirepass=hunter2", 'requirepass"hunter2"',
    'requirepass "hunter2', "requirepas hunter2", "requirepass\u00a0hunter2", "masterauth:hunter2",
    r'requirepass "hunter2\x00"'])
def test_no_error_shows_a_password(start_server, line):
    message = refusal(start_server, line)
    assert message.startswith("kvserver: FILE:1: ") and "hunter" not in message


@pytest.mark.parametrize("typo, meant", [
    ("requirepas", "requirepass"), ("inclde", "include"), ("tls-prot", "tls-port")])
def test_a_typo_gets_the_nearest_directive(start_server, typo, meant):
    assert refusal(start_server, f"\n{typo} 1") == (
        f'kvserver: FILE:2: unknown option "{typo}"; did you mean "{meant}"?\n')


def test_set_treats_them_as_the_file_does(start_server):
    server = start_server()
    client = server.connect()
    assert client("CONFIG", "SET", "dynamic-hz", "no", "hz", 30, "tls-port", 1) == failed(
        "tls-port", 'kvserver has no TLS, and it is not safe to ignore this; only "0" is accepted')
    assert get(client, "hz") == {"hz": "10"}
    assert client("CONFIG", "SET", "activedefrag", "yes", "hz", 20, "tls-port", 0) == "OK"
    assert get(client, "hz", "activedefrag") == {"hz": "20"}
    assert ignored_in(server.log) == [["activedefrag"]]


# ---- Includes ----

def test_includes_are_read_in_place_and_in_order_of_name(start_server):
    server = start_server("--include", "flag.conf", start=False, config=(
        "hz 1\nsave 10 1\ninclude conf.d/*.conf\ninclude absent/*.conf\ntimeout 300\n"))
    (server.dir / "conf.d").mkdir()
    (server.dir / "conf.d/b.conf").write_text("hz 3\ntimeout 200\nINCLUDE 'in ner'", "utf-16")
    (server.dir / "conf.d/a.conf").write_text("hz 2\nsave 20 2")
    (server.dir / "in ner").write_text("databases 2")
    (server.dir / "flag.conf").write_text("maxclients 50")
    server.start()
    assert get(server.connect(), "hz", "save", "timeout", "databases", "maxclients") == {
        "hz": "3", "save": "10 1 20 2", "timeout": "300", "databases": "2", "maxclients": "50"}


def test_a_relative_include_starts_at_dir(start_server):
    server = start_server(config="dir a[1]\ninclude *.conf\ninclude plain", start=False)
    (server.dir / "a[1]").mkdir()
    (server.dir / "a[1]/x.conf").write_text("hz 7")
    (server.dir / "a[1]/plain").write_text("databases 2")
    server.start()
    assert get(server.connect(), "hz", "databases") == {"hz": "7", "databases": "2"}


@pytest.mark.parametrize("files, message", [
    ({"0": "\n\nhz"}, "0:3: hz: needs a value"),
    ({"0": "\ninclude 1"}, "0:2: include: cannot open 1: No such file or directory"),
    ({"0": "include a b"}, "0:1: include: takes one path or pattern"),
    ({"0": "include 1", "1": "\ninclude 0"}, "1:2: include: 0 includes itself"),
    ({"0": "include *"}, "0:1: include: 0 includes itself"),
    ({str(n): f"include {n + 1}" for n in range(20)}, "15:1: include: nested more than 16 deep"),
    ({"0": "include 1\n" * 1024, "1": ""}, "0:1024: include: more than 1024 files in all"),
    ({"0": "include 1\n" * 17, "1": "#" * 1_000_000}, "0:17: include: more than 16 MB in all"),
    ({"0": "include 1\n" * 101, "1": "hz 5\n" * 999}, "1:999: more than 100000 directives in all"),
], ids=["value", "absent", "two paths", "loop", "pattern loop", "deep", "many", "big", "long"])
def test_a_fault_names_the_included_file(start_server, files, message):
    server = start_server(config="include 0", start=False)
    for name, text in files.items():
        (server.dir / name).write_text(text)
    assert server.start_failing().replace(f"{server.dir}/", "") == f"kvserver: {message}\n"


# ---- Profiles ----

def test_the_cache_profile_evicts_and_writes_no_file(start_server):
    server = start_server("--maxmemory", "8mb", config=(ROOT / "conf/cache.conf").read_text())
    client = server.connect()
    for n in range(400):
        assert client("SET", n, "x" * 50_000) == "OK"
    assert client.info("stats")["evicted_keys"] > 0
    assert client("EXISTS", 399) == 1
    server.restart()
    assert server.connect()("DBSIZE") == 0
    assert not list(server.dir.iterdir())


def test_the_durable_profile_syncs_and_survives_a_kill(start_server):
    server = start_server(config=(ROOT / "conf/durable.conf").read_text())
    client = server.connect()
    assert get(client, "appendfsync") == {"appendfsync": "always"}
    assert client("SET", "k", "v") == "OK"
    server.kill()
    server.restart("--maxmemory", 1)
    client = server.connect()
    assert client("SET", "other", "v").startswith("OOM ")
    assert client("GET", "k") == b"v"
