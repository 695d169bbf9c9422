"""Commands that are never sent: their outcome is unspecified, or they stall or crash Redis 7.0."""

from .arguments import FIXED_DEADLINES_FROM, INT64_MAX, LEX_KEYS

RELATIVE_UNITS = {b"EX": 1000, b"PX": 1, b"EXPIRE": 1000, b"PEXPIRE": 1,
                  b"SETEX": 1000, b"PSETEX": 1}
ABSOLUTE_UNITS = {b"EXAT": 1000, b"PXAT": 1, b"EXPIREAT": 1000, b"PEXPIREAT": 1}
LEX_COMMANDS = {b"ZLEXCOUNT", b"ZRANGEBYLEX", b"ZREVRANGEBYLEX", b"ZREMRANGEBYLEX"}


def number(word):
    """The integer that a word spells, or 0."""
    return int(word) if len(word) <= 20 and word.removeprefix(b"-").isdigit() else 0


def is_comparable(command):
    words = [word.upper() for word in command]
    return not any(check(words) for check in (
        _depends_on_the_clock, _asks_for_too_much, _has_unspecified_order))


def _depends_on_the_clock(words):
    times = list(zip(words[1:], words[2:])) + [(words[0], word) for word in words[2:3]]
    for unit, word in times:
        if unit in RELATIVE_UNITS:
            span = number(word) * RELATIVE_UNITS[unit]
            if 0 < span < 10**8 or 10**12 < span < INT64_MAX - 10**6:
                return True
        elif unit in ABSOLUTE_UNITS:
            if 10**12 < number(word) * ABSOLUTE_UNITS[unit] < FIXED_DEADLINES_FROM * 1000:
                return True
    return False


def _asks_for_too_much(words):
    numbers = [number(word.removeprefix(b"#")) for word in words[2:20]]
    match words[0]:
        case b"SRANDMEMBER" | b"HRANDFIELD" | b"ZRANDMEMBER":
            return any(-2**63 < n < -1000 for n in numbers)
        case b"SETRANGE":
            return any(10**5 < n < 2**29 + 1 for n in numbers[:1])
        case b"SETBIT":
            return any(10**5 < n < 2**32 for n in numbers[:1])
        case b"BITFIELD":
            return any(10**5 < n < 2**32 and before[:1] in (b"I", b"U")
                       for before, n in zip(words[1:], numbers))
    return False


def _has_unspecified_order(words):
    name = words[0]
    if name in LEX_COMMANDS or b"BYLEX" in words:  # on members with different scores
        source = words[2:3] if name == b"ZRANGESTORE" else words[1:2]
        return any(key.decode("latin-1").lower() not in LEX_KEYS for key in source)
    if name.startswith(b"SORT"):  # of members with the same text as their weight
        return b"ALPHA" in words and any(
            option == b"BY" and b"*" in pattern for option, pattern in zip(words, words[1:]))
    if name.startswith(b"GEO") and b"ANY" in words:
        return name == b"GEOSEARCHSTORE" or b"STORE" in words
    return False
