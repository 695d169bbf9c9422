"""Three servers behind twemproxy, with the config that is shipped."""

import re
import subprocess
from contextlib import ExitStack

import pytest

from support import ROOT, Client, Error, package_path, wait_until
from support.server import reserve_port
from support.waiting import PATIENCE_SECONDS

KEYS = [f"key:{number}" for number in range(300)]


@pytest.fixture
def shards(start_server):
    return [start_server("--appendonly", "yes") for _ in range(3)]


def accepts(address):
    try:
        Client(address).close()
    except ConnectionError:
        return False
    return True


@pytest.fixture
def proxy(shards, tmp_path):
    """The proxy's address."""
    binary = package_path("nutcracker", "usr/sbin/nutcracker")
    with ExitStack() as stack:
        port, stats_port = (stack.enter_context(reserve_port()).getsockname()[1] for _ in range(2))
        ports = iter([port, *(shard.port for shard in shards)])
        config = tmp_path / "nutcracker.yml"
        text = (ROOT / "conf/nutcracker.yml").read_text()
        text = re.sub(r"(?<=127\.0\.0\.1:)\d+", lambda _: str(next(ports)), text)
        # Under the shipped timeout, a pause of the machine would fail a request.
        config.write_text(re.sub(r"(?<= timeout: )\d+", str(PATIENCE_SECONDS * 1000), text))
        process = stack.enter_context(subprocess.Popen([
            "setpriv", "--pdeathsig", "KILL", binary, "-c", config, "-o", tmp_path / "log",
            "-p", tmp_path / "pid", "-a", "127.0.0.1", "-s", str(stats_port)]))
        stack.callback(process.kill)
        wait_until(lambda: process.poll() is not None or accepts(("127.0.0.1", port)))
        assert process.poll() is None, (tmp_path / "log").read_text()
        yield "127.0.0.1", port


def keys_of(shard):
    return {key.decode() for key in shard.connect()("KEYS", "*")}


def test_a_killed_shard_fails_only_its_keys_and_comes_back_with_them(shards, proxy):
    with Client(proxy) as client:
        assert set(client.pipeline(("SET", key, key) for key in KEYS)) == {"OK"}
        shares = [keys_of(shard) for shard in shards]
        assert sorted(key for share in shares for key in share) == sorted(KEYS)
        assert all(shares)

        shards[1].kill()
        for key in KEYS:
            if key in shares[1]:
                assert isinstance(client("SET", key, "misplaced"), Error)
            else:
                assert client("GET", key) == key.encode()

        shards[1].start()
        assert client("MGET", *KEYS) == [key.encode() for key in KEYS]
        assert [keys_of(shard) for shard in shards] == shares
        assert client("DEL", *KEYS) == len(KEYS)


def test_each_type_passes_and_a_hash_tag_keeps_keys_together(proxy):
    with Client(proxy) as client:
        assert client.pipeline(line.split() for line in [
            "INCR n", "EXPIRE n 100", "HSET h f v", "RPUSH l a", "ZADD z 1 m", "PFADD p a",
            "GEOADD g 1 1 m", "SADD {u}a 1 2", "SADD {u}b 2", "SINTERSTORE {u}c {u}a {u}b"
        ]) == [1, 1, 1, 1, 1, 1, 1, 2, 1, 1]


def test_what_the_page_says_does_not_pass(shards, proxy):
    page = (ROOT / "docs/sharding.md").read_text()
    table = page.split("## What does not pass")[1].split("\n## ")[0]
    rows = "".join(line for line in table.splitlines() if line.startswith("|"))
    names = re.findall(r"\b[A-Z_]{3,}\b", rows)
    assert len(names) > 30
    direct = shards[0].connect()
    for name in names:
        with Client(proxy) as client:
            arity = direct("COMMAND", "INFO", name)[0][1]
            client.send(name, *["1"] * (abs(arity) - 1))
            assert client.is_closed(), name
