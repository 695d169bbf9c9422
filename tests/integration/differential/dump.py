"""All the data of a server, in a form that does not depend on encodings or on order."""

from typing import NamedTuple

from .arguments import FIXED_DEADLINES_FROM

# How far apart two servers may run the same command. Relative times differ by much more.
CLOCK_SLACK_MS = 120_000
SKETCH_HEADER_SIZE = 16
SKETCH_REGISTERS = 16384


class Entry(NamedTuple):
    type: str
    value: object
    deadline: int  # in Unix milliseconds, or -1


def dump_data(server, databases=16):
    """{(database, key): Entry}"""
    data = {}
    with server.connect() as client:
        for database in range(databases):
            assert client("SELECT", database) == "OK"
            keys = client("KEYS", "*")
            types = client.pipeline(("TYPE", key) for key in keys)
            deadlines = client.pipeline(("PEXPIRETIME", key) for key in keys)
            values = client.pipeline(map(_read_command, types, keys))
            for key, kind, value, deadline in zip(keys, types, values, deadlines):
                data[database, key] = Entry(kind, _canonical(kind, value), deadline)
    return data


def data_differences(actual, expected):
    """[(place, actual entry, expected entry)], for two servers that each ran the same history.

    Dumps of one server, before and after a restart, should simply be equal.
    """
    def agree(a, b):
        return a and b and a[:2] == b[:2] and same_deadline(a.deadline, b.deadline)

    return [(place, actual.get(place), expected.get(place))
            for place in sorted({*actual, *expected})
            if not agree(actual.get(place), expected.get(place))]


def same_deadline(actual, expected):
    from_the_clock = 0 < expected < FIXED_DEADLINES_FROM * 1000
    return abs(actual - expected) <= (CLOCK_SLACK_MS if from_the_clock else 0)


def sketch_registers(value):
    """A HyperLogLog's registers, which have many spellings. Any other string stays as it is."""
    if not value.startswith(b"HYLL") or len(value) <= SKETCH_HEADER_SIZE:
        return value
    body = iter(value[SKETCH_HEADER_SIZE:])
    registers = bytearray()
    if value[4] == 0:
        for a, b, c in zip(body, body, body):
            bits = a | b << 8 | c << 16
            registers += bytes((bits & 63, bits >> 6 & 63, bits >> 12 & 63, bits >> 18))
    for code in body:
        if code & 0x80:
            registers += bytes([(code >> 2 & 31) + 1]) * ((code & 3) + 1)
        elif code & 0x40:
            registers += bytes(((code & 63) << 8 | next(body, 0)) + 1)
        else:
            registers += bytes(code + 1)
    return b"HYLL" + registers if len(registers) == SKETCH_REGISTERS else value


def _read_command(kind, key):
    return {
        "string": ("GET", key),
        "list": ("LRANGE", key, 0, -1),
        "hash": ("HGETALL", key),
        "set": ("SMEMBERS", key),
        "zset": ("ZRANGE", key, 0, -1, "WITHSCORES"),
    }[kind]


def _canonical(kind, value):
    match kind:
        case "string":
            return sketch_registers(value)
        case "hash":
            return sorted(zip(value[::2], value[1::2]))
        case "set":
            return sorted(value)
        case "zset":
            return list(zip(value[::2], map(float, value[1::2])))
    return value
