"""Where kvserver chooses to differ from every Redis. docs/differences.md lists these for users."""

from .limits import ABSOLUTE_UNITS, number

STRING_ENCODINGS = {b"int", b"embstr", b"raw"}


def differs_by_choice(command):
    """Such a command is not sent."""
    words = [word.upper() for word in command]
    if words[0] == b"SET":  # Redis keeps a key that is born expired until somebody looks at it
        return any(option in ABSOLUTE_UNITS and 0 < number(time) < 10**12 // ABSOLUTE_UNITS[option]
                   for option, time in zip(words[3:], words[4:]))
    if words[0].endswith(b"SCAN"):  # Redis takes whatever strtoul takes for a cursor
        cursor = words[1:2] if words[0] == b"SCAN" else words[2:3]
        return any(not word.isdigit() and not word.isalpha() for word in cursor)
    if words[0] == b"BITFIELD" and b"SAT" in words:  # Redis saturates these at the wrong end
        return any(action == b"SET" and kind.startswith(b"I") and number(value) < -2**62
                   for action, kind, value in zip(words, words[1:], words[3:]))
    return False


def is_chosen_answer(words, actual, expected):
    if words[:2] == [b"OBJECT", b"ENCODING"]:
        if (actual[1], expected[1]) == (b"listpack", b"skiplist"):
            return True  # Redis's SORT converts the sorted set that it reads
        # A string's encoding follows from its bytes, not from the command that last wrote it.
        return actual[1] in STRING_ENCODINGS and expected[1] in STRING_ENCODINGS
    return False
