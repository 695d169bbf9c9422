"""The seeded generator.

A history is a list of steps, and a step is a list of commands for one connection. No step blocks
or leaves a transaction open, so any selection of steps is a history too. No deadline falls due
while a history runs. Apart from SPOP's picks and the clock's share in relative deadlines, a
history always leaves the same data.
"""

import random

from .arguments import BAD_NUMBERS, DATABASES, EXTREMES
from .deliberate import differs_by_choice
from .families import DATABASE, FAMILIES
from .limits import is_comparable
from .template import expand
from .versions import means_something_else_in_7_0

__all__ = ["DATABASES", "TINY_THRESHOLDS", "commands_of", "generate_history", "witness_of"]

TINY_THRESHOLDS = (
    "--hash-max-listpack-entries", 4, "--hash-max-listpack-value", 8,
    "--zset-max-listpack-entries", 4, "--zset-max-listpack-value", 8,
    "--set-max-intset-entries", 4, "--list-max-listpack-size", 3,
)
STEPS_PER_THEME = 100
BLOCKING = {b"BLPOP", b"BRPOP", b"BLMOVE", b"BRPOPLPUSH", b"BLMPOP", b"BZPOPMIN", b"BZPOPMAX",
            b"BZMPOP"}
STRAY_WORDS = [str(word).encode() for word in (
    *(word for word in BAD_NUMBERS if not isinstance(word, bytes)), *EXTREMES, 0, 1, -1, "inf",
    *"NX XX GT LT CH INCR GET KEEPTTL PERSIST COUNT LIMIT MATCH REV BYSCORE BYLEX WITHSCORES "
     "WITHVALUES WEIGHTS AGGREGATE LEFT MIN ASC ANY STORE WITHDIST BIT REPLACE".split())]


def generate_history(seed, length, families=tuple(FAMILIES)):
    """`length` steps. They dwell on a few families at a time, so that values get a long life."""
    rng = random.Random(seed)
    history = []
    while len(history) < length:
        templates = [template for family in rng.choices(families, k=2)
                     for template in FAMILIES[family]]
        history.append(expand(rng.choice(DATABASE), rng))
        history += (_step(templates, rng) for _ in range(STEPS_PER_THEME))
    return history[:length]


def commands_of(history):
    return [command for step in history for command in step]


def witness_of(command):
    """The read that goes before a command whose reply cannot be judged alone, or None."""
    match [command[0].upper(), *command[1:2]]:
        case [b"SPOP" | b"SRANDMEMBER", key]:
            return [b"SMEMBERS", key]
        case [b"HRANDFIELD", key]:
            return [b"HGETALL", key]
        case [b"ZRANDMEMBER", key]:
            return [b"ZRANGE", key, b"0", b"-1", b"WITHSCORES"]
        case [b"SORT" | b"SORT_RO", key]:
            return [b"TYPE", key]
        case [b"RANDOMKEY"]:
            return [b"KEYS", b"*"]
    return None


def _step(templates, rng):
    if rng.random() < 0.06:
        return _transaction(templates, rng)
    commands = _draw(templates, rng)
    if len(commands) > 1:
        return commands
    if commands[0][0].upper() in BLOCKING:
        return [[b"MULTI"], *commands, [b"EXEC"]]
    witness = witness_of(commands[0])
    return [witness, *commands] if witness else commands


def _transaction(templates, rng):
    """Where it watches, it also runs a command that may or may not touch the watched keys."""
    step = []
    if rng.random() < 0.6:
        meddling = _step(templates, rng)
        if meddling[-1][0].upper() != b"SPOP":
            step += [[b"WATCH", *(meddling[-1][1:3] or [b"string:0"])], *meddling]
    step.append([b"MULTI"])
    for _ in range(rng.randrange(5)):
        commands = _draw(templates, rng)
        name = commands[0][0].upper()
        if len(commands) == 1 and not witness_of(commands[0]) and name not in (b"EXEC", b"DISCARD"):
            step += commands
    return [*step, [b"EXEC" if rng.random() < 0.9 else b"DISCARD"]]


def _draw(templates, rng):
    while True:
        commands = expand(rng.choice(templates), rng)
        if len(commands) == 1 and len(commands[0]) < 20 and rng.random() < 0.12:
            _mangle(commands[0], rng)
        if all(is_comparable(command) and not means_something_else_in_7_0(command)
               and not differs_by_choice(command) for command in commands):
            return commands


def _mangle(command, rng):
    """Spoils the arity, a number or the options, or only changes the case."""
    at = rng.randint(1, len(command))
    match rng.randrange(6):
        case 0:
            del command[at:]
        case 1:
            del command[at:at + 1]
        case 2:
            command.append(rng.choice(STRAY_WORDS))
        case 3:
            command[max(at, 2):at + 1] = [rng.choice(STRAY_WORDS)]
        case 4:
            command += command[max(at, 2):at + 2]
        case 5:
            command[:] = [word.lower() if word.isalpha() else word for word in command]
