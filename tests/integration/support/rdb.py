"""Makes snapshots, by hand or through a server, and starts servers on them."""

import random
import struct

from .contents import contents

YEAR_2100_MS = 4102444800000

# Each side of every boundary between two forms of an item.
NUMBERS = [sign * (2**bits + step) for bits in (0, 7, 12, 15, 23, 31, 62)
           for step in (-1, 0) for sign in (1, -1)]
TEXTS = [b"x" * size for size in (0, 63, 64, 125, 126, 4095, 4096, 16377, 16378, 16379)]


def given(start, dump, *flags):
    server = start(*flags, start=False)
    (server.dir / "dump.rdb").write_bytes(dump)
    return server


def loaded(start, dump):
    server = given(start, dump)
    server.start()
    return server


def unsummed(records, version=10):
    return b"REDIS%04d" % version + records + b"\xff" + (bytes(8) if version >= 5 else b"")


def fill(server):
    client = server.connect()
    rng = random.Random(2)
    groups = {"numbers": NUMBERS, "texts": TEXTS, "short": [1, 2, -3], "wide": [2**20],
              "few": ["a", 7, ""], "many": [rng.randbytes(rng.randrange(30)) for _ in range(3000)]}
    for name, items in groups.items():
        scores = [rng.choice([rng.random(), rng.randrange(9), "inf", "-inf", 1e300]) for _ in items]
        client("RPUSH", f"list:{name}", *items)
        client("SADD", f"set:{name}", *items)
        client("HSET", f"hash:{name}", *(word for pair in zip(items, items[::-1]) for word in pair))
        client("ZADD", f"zset:{name}", *(word for pair in zip(scores, items) for word in pair))
    for kind in ("list", "set", "hash", "zset"):
        assert client("PEXPIREAT", f"{kind}:few", YEAR_2100_MS) == 1
    assert client("DBSIZE") == 4 * len(groups)
    assert client("SAVE") == "OK"
    return contents(server), (server.dir / "dump.rdb").read_bytes()


def string(data):
    return b"\x80" + struct.pack(">I", len(data)) + data


def listpack(*items):
    body = b"".join(item + bytes([len(item)]) for item in items) + b"\xff"
    return string(struct.pack("<IH", 6 + len(body), len(items)) + body)
