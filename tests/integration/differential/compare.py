"""Decides whether kvserver's reply is as good as the reference's."""

from .deliberate import is_chosen_answer
from .dump import CLOCK_SLACK_MS, same_deadline, sketch_registers
from .limits import number
from .versions import is_newer_answer, same_score
from .wire import is_aggregate, leaves, shape

# The size of the groups that may come in any order.
UNORDERED = {b"KEYS": 1, b"SMEMBERS": 1, b"SINTER": 1, b"SUNION": 1, b"SDIFF": 1, b"HKEYS": 1,
             b"HVALS": 1, b"HGETALL": 2}
SCANS = {b"SCAN": 1, b"SSCAN": 1, b"HSCAN": 2, b"ZSCAN": 2}
PICKS = {b"RANDOMKEY": 1, b"SPOP": 1, b"SRANDMEMBER": 1, b"HRANDFIELD": 2, b"ZRANDMEMBER": 2}


def first_disagreement(step, actual, expected):
    """(command, actual reply, expected reply), or None if the step's replies agree."""
    queued = []
    witness = None
    for command, ours, theirs in zip(step, actual, expected):
        cases = [(command, ours, theirs)]
        if theirs == ("+", b"QUEUED"):
            queued.append(command)
        elif command[0].upper() in (b"EXEC", b"DISCARD"):
            if _both_arrays(ours, theirs) and len(ours[1]) == len(theirs[1]):
                cases = zip(queued, ours[1], theirs[1], strict=True)
            queued = []
        for case in cases:
            if not _agree(*case, witness):
                return case
        witness = ours
    return None


def _both_arrays(actual, expected):
    return is_aggregate(actual) and is_aggregate(expected) and actual[0] == expected[0]


def _agree(command, actual, expected, witness):
    if actual == expected:
        return True
    words = [word.upper() for word in command]
    name = words[0]
    if words == [b"OBJECT", b"ENCODING", b"FRESH"]:
        return False  # a scenario's own key, to which none of the exceptions apply
    if is_newer_answer(words, actual, expected) or is_chosen_answer(words, actual, expected):
        return True
    if actual[0] != expected[0] or actual[0] == "-" or None in (actual[1], expected[1]):
        return False
    if name in UNORDERED:
        return _groups(actual[1], UNORDERED[name]) == _groups(expected[1], UNORDERED[name])
    if name in SCANS:
        return _scans_agree(words, actual, expected)
    if name in PICKS:
        return shape(actual) == shape(expected) and _is_valid_pick(words, actual, witness)
    if name in (b"TTL", b"PTTL", b"EXPIRETIME", b"PEXPIRETIME"):
        return _times_agree(name, int(actual[1]), int(expected[1]))
    if name in (b"SORT", b"SORT_RO"):
        return _leaves_a_set_unsorted(words, witness) and _both_arrays(actual, expected) \
            and len(actual[1]) == len(expected[1])
    if name.startswith((b"GEOSEARCH", b"GEORADIUS")) and is_aggregate(actual):
        if b"ANY" in words:
            return shape(actual) == shape(expected)
        ordered = {b"ASC", b"DESC", b"COUNT"}.intersection(words)
        return not ordered and sorted(actual[1]) == sorted(expected[1])
    if name == b"GET":
        return sketch_registers(actual[1]) == sketch_registers(expected[1])
    return name.startswith((b"Z", b"BZ")) and _same_but_for_scores(actual, expected)


def _groups(items, size):
    return sorted(items[at:at + size] for at in range(0, len(items), size))


def _same_but_for_scores(actual, expected):
    return shape(actual) == shape(expected) and all(
        ours == theirs or (ours[0] in "$," and same_score(ours[1], theirs[1]))
        for ours, theirs in zip(leaves(actual), leaves(expected)))


def _scans_agree(words, actual, expected):
    """Only scans that end in one call must agree: where a call stops is unspecified."""
    (cursor, items), (their_cursor, their_items) = actual[1], expected[1]
    size = SCANS[words[0]]
    if cursor[0] != "$" or not _both_arrays(items, their_items) or len(items[1]) % size:
        return False
    if words[1 if words[0] == b"SCAN" else 2] != b"0":
        return True
    if not cursor[1] == their_cursor[1] == b"0":
        return (b"COUNT", b"100000") not in zip(words, words[1:]) or words.count(b"COUNT") > 1
    ours, theirs = (("*", sum(_groups(found[1], size), [])) for found in (items, their_items))
    return ours == theirs or (words[0] == b"ZSCAN" and _same_but_for_scores(ours, theirs))


def _is_valid_pick(words, actual, witness):
    """The picks come from the collection, and only a negative count repeats one."""
    stride = PICKS[words[0]]
    size = stride if len(words) > 3 else 1
    present = [content for _, content in leaves(witness)]
    picked = [content for _, content in leaves(actual)]
    allowed = {tuple(present[at:at + size]) for at in range(0, len(present), stride)}
    picks = [tuple(picked[at:at + size]) for at in range(0, len(picked), size)]
    may_repeat = len(words) > 2 and number(words[2]) < 0
    return allowed.issuperset(picks) and (may_repeat or len(set(picks)) == len(picks))


def _times_agree(name, actual, expected):
    if min(actual, expected) < 0:
        return False
    unit = 1 if name.startswith(b"P") else 1000
    if name.endswith(b"TTL"):
        return abs(actual - expected) * unit <= CLOCK_SLACK_MS
    return same_deadline(actual * unit, expected * unit)


def _leaves_a_set_unsorted(words, witness):
    return witness == ("+", b"set") and any(
        option == b"BY" and b"*" not in pattern for option, pattern in zip(words, words[1:]))
