"""The folder of the append-only log, and its rewrites."""

from .waiting import wait_until

ON = ("--appendonly", "yes")
MANIFEST = "appendonly.aof.manifest"
BASE, INCR = "appendonly.aof.1.base.rdb", "appendonly.aof.1.incr.aof"


def folder_of(server):
    return server.dir / "appendonlydir"


def names(server):
    return sorted(path.name for path in folder_of(server).iterdir())


def strings(server):
    client = server.connect()
    return {key.decode(): client("GET", key).decode() for key in client("KEYS", "*")}


def settled(client):
    """INFO persistence, once no rewrite runs or waits."""
    def idle():
        info = client.info("persistence")
        return not info["aof_rewrite_in_progress"] and not info["aof_rewrite_scheduled"] and info
    return wait_until(idle, "the rewrite to end")


def rewrite(client):
    assert client("BGREWRITEAOF") == "Background append only file rewriting started"
    assert settled(client)["aof_last_bgrewrite_status"] == "ok"
