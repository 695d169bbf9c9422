"""Starts, holds and obstructs the child that saves a snapshot."""

import re
from pathlib import Path

from .waiting import wait_until

RARELY = ("--save", "3600 1")


def files(server):
    return sorted(path.name for path in server.dir.iterdir() if path.suffix != ".lock")


def persistence(client):
    return client.info("persistence")


def wait_for_the_child(client):
    wait_until(lambda: not persistence(client)["rdb_bgsave_in_progress"], "the child to end")
    return persistence(client)


def latest_child(server):
    return int(re.findall(r"Background saving started by pid (\d+)", server.log)[-1])


def process_state(pid):
    """The kernel's letter for it, or None once it is gone."""
    try:
        return Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()[0]
    except (FileNotFoundError, ProcessLookupError):
        return None


def hold_a_child(server, client):
    """Starts a save whose child sleeps at its first key for longer than any test."""
    assert client("CONFIG", "SET", "rdb-key-save-delay", 2**31 - 1) == "OK"
    assert client("BGSAVE") == "Background saving started"
    pid = latest_child(server)
    wait_until(lambda: f"temp-{pid}.rdb" in files(server) and process_state(pid) == "S",
               "the child to sleep")
    assert client("CONFIG", "SET", "rdb-key-save-delay", 0) == "OK"
    return pid


def block_saves(server):
    """No file can be renamed over a folder."""
    (server.dir / "dump.rdb").mkdir()


def unblock_saves(server):
    (server.dir / "dump.rdb").rmdir()


def with_a_key(start_server, *flags, **options):
    server = start_server(*flags, **options)
    client = server.connect()
    assert client("SET", "key", "old") == "OK"
    return server, client
