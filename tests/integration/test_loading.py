"""Clients and signals in the middle of a load, which key-load-delay holds open."""

import subprocess

import pytest

from support import KVSERVER, Error, encode, wait_until

LOADING = Error("LOADING Redis is loading the dataset in memory")
FILES = {
    "dump.rdb": b"REDIS0003\0\1a\1x\0\1b\1y\xff",
    "appendonly.aof": encode("SET", "a", "x") + encode("SET", "b", "y"),
}


@pytest.fixture(params=FILES)
def loading(request, start_server):
    """A server that has loaded one of its two keys."""
    appendonly = "yes" if request.param.endswith(".aof") else "no"
    server = start_server("--key-load-delay", 2**31 - 1, "--save", "1 0", "--appendonly",
                          appendonly, "--enable-protected-configs", "yes", start=False)
    server.file = server.dir / request.param
    server.file.write_bytes(FILES[request.param])
    server.spawn()
    wait_until(lambda: "Loading: " in server.log, "the load to report its progress")
    return server


def test_clients_are_answered_until_the_load_ends(loading):
    client = loading.connect()
    refused = [("GET", "a"), ("SET", "a", 1), ("PING",), ("SAVE",), ("FLUSHALL",),
               ("CONFIG", "SET", "hz", 5, "dir", ".."), ("CONFIG", "SET", "appendonly", "yes")]
    assert client.pipeline(refused) == [LOADING] * len(refused)
    assert client.pipeline([("MULTI",), ("DEL", "a"), ("EXEC",)])[2].startswith("EXECABORT")
    info = client.info("persistence")
    assert info["loading"] == 1 and info["rdb_bgsave_in_progress"] == 0
    size = len(FILES[loading.file.name])
    assert info["loading_loaded_bytes"] == info["loading_total_bytes"] == size
    assert {"loading_start_time", "loading_loaded_perc", "loading_eta_seconds"} < set(info)

    assert client("CONFIG", "SET", "key-load-delay", 0, "save", "") == "OK"
    wait_until(lambda: client.info("persistence")["loading"] == 0, "the load to end")
    assert client("MGET", "a", "b") == [b"x", b"y"]
    assert "loading_total_bytes" not in client.info("persistence")


@pytest.mark.parametrize("by_signal", [True, False])
def test_a_shutdown_saves_nothing(loading, by_signal):
    if by_signal:
        loading.stop()
    else:
        loading.connect().send("SHUTDOWN", "SAVE")
        assert loading.wait() == 0
    files = [path for path in loading.dir.rglob("*") if path.is_file()]
    assert [path.read_bytes() for path in files] == [FILES[loading.file.name]]


def test_fix_leaves_a_file_alone_that_is_being_loaded(loading):
    fix = subprocess.run([KVSERVER, "--check", loading.file, "--fix"],
                         capture_output=True, text=True)
    cause = "not snapshots" if loading.file.suffix == ".rdb" else f"server (pid {loading.pid})"
    assert fix.returncode == 1 and cause in fix.stderr
