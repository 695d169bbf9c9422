"""All the data of a server, in a form that does not depend on encodings."""

from typing import NamedTuple


class Entry(NamedTuple):
    type: str
    value: object  # bytes, a list, a set, or a dict for a hash or a sorted set
    deadline: int  # in Unix milliseconds, or -1


def _distinct(items):
    assert len(set(items)) == len(items), "an item comes twice"
    return items


def _pairs(items):
    return zip(_distinct(items[::2]), items[1::2])


# For each type: the command that reads it, what follows the key, and what makes a value of a reply.
_READERS = {
    "string": ("GET", (), bytes),
    "list": ("LRANGE", (0, -1), list),
    "set": ("SMEMBERS", (), lambda reply: set(_distinct(reply))),
    "hash": ("HGETALL", (), lambda reply: dict(_pairs(reply))),
    "zset": ("ZRANGE", (0, -1, "WITHSCORES"),
             lambda reply: {member: float(score) for member, score in _pairs(reply)}),
}


def contents(server, databases=16):
    """{(database, key): Entry}"""
    data = {}
    with server.connect() as client:
        for database in range(databases):
            assert client("SELECT", database) == "OK"
            keys = client("KEYS", "*")
            types = client.pipeline(("TYPE", key) for key in keys)
            deadlines = client.pipeline(("PEXPIRETIME", key) for key in keys)
            replies = client.pipeline(
                (_READERS[kind][0], key, *_READERS[kind][1]) for kind, key in zip(types, keys))
            for key, kind, reply, deadline in zip(keys, types, replies, deadlines):
                data[database, key] = Entry(kind, _READERS[kind][2](reply), deadline)
    return data
