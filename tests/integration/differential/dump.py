"""The data of a server, in the form in which two servers must agree."""

from support.contents import contents

from .arguments import FIXED_DEADLINES_FROM

# How far apart two servers may run the same command. Relative times differ by much more.
CLOCK_SLACK_MS = 120_000
SKETCH_HEADER_SIZE = 16
SKETCH_REGISTERS = 16384


def dump_data(server, databases=16):
    """{(database, key): Entry}"""
    return {place: entry._replace(value=_canonical(entry.type, entry.value))
            for place, entry in contents(server, databases).items()}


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


def _canonical(kind, value):
    if kind == "string":
        return sketch_registers(value)
    return list(value.items()) if kind == "zset" else value  # its order counts
