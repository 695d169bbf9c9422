"""Every place where kvserver, which follows Redis 7.2, may answer otherwise than Redis 7.0.

The families' own tests pin the 7.2 behaviour. docs/differences.md has this list for users.
"""

from decimal import Decimal

from .arguments import INT64_MIN


def means_something_else_in_7_0(command):
    """Such a command is not sent."""
    words = [word.upper() for word in command]
    # 7.2 refuses the one rank that cannot be negated.
    if words[0] == b"LPOS":
        return (b"RANK", b"%d" % INT64_MIN) in zip(words, words[1:])
    # 7.2 adds WITHSCORE to ZRANK and ZREVRANK, so a third argument is no longer an arity error.
    return words[0] in (b"ZRANK", b"ZREVRANK") and len(command) > 3


def is_newer_answer(words, actual, expected):
    if words[:2] == [b"OBJECT", b"ENCODING"]:
        # 7.2 picks a set's encoding by the number of SADD's arguments, repeated ones included.
        if expected[1] == b"intset":
            return actual[1] in (b"listpack", b"hashtable")
        # 7.2 keeps small lists and small sets of strings in a listpack.
        return actual == ("$", b"listpack") and expected[1] in (b"quicklist", b"hashtable")
    # In 7.0 a huge timeout overflows.
    return (actual[1], expected[1]) == (b"ERR timeout is out of range", b"ERR timeout is negative")


def same_score(actual, expected):
    """7.2 prints the shortest text that reads back exactly, and 7.0 prints 17 digits."""
    try:
        value = float(expected)
        if expected != b"%.17g" % value or float(actual) != value:
            return False
        return value.is_integer() or Decimal(actual.decode()) == Decimal(repr(value))
    except ValueError:
        return False
