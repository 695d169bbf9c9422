"""Expands a template such as `ZADD zset [NX|XX] {score member}` into words.

    UPPER, 12, 'text    stand for themselves       lower    a value from arguments.py
    (a|b c)             one of the choices         [a|b]    one of them, or nothing
    {a b}               one to four times          <a b>    these parts in any order
    a ; b               two commands
"""

import re
from functools import cache

from .arguments import ARGUMENTS

TOKEN = re.compile(r"'\S+|[][(){}<>|]|[^][(){}<>|\s]+")
CLOSER = {"(": ")", "[": "]", "{": "}", "<": ">"}
SEPARATOR = object()


def expand(template, rng):
    """The commands of one random instance, each a list of bytes."""
    commands = [[]]
    for word in _words(_parse(template), rng, []):
        if word is SEPARATOR:
            commands.append([])
        else:
            commands[-1].append(word if isinstance(word, bytes) else str(word).encode())
    return commands


@cache
def _parse(template):
    return _parse_choices(iter(TOKEN.findall(template)), None)[0]


def _parse_choices(tokens, closer):
    choices = [[]]
    for token in tokens:
        if token == closer:
            break
        if token == "|":
            choices.append([])
        elif token in CLOSER:
            choices[-1].append((token, _parse_choices(tokens, CLOSER[token])))
        elif token == ";":
            choices[-1].append(("word", SEPARATOR))
        elif token[0].islower():
            choices[-1].append(("argument", ARGUMENTS[token]))
        else:
            choices[-1].append(("word", token.removeprefix("'").encode()))
    return choices


def _words(parts, rng, words):
    for kind, content in parts:
        if kind == "word":
            words.append(content)
        elif kind == "argument":
            value = content(rng)
            words += value if isinstance(value, list) else [value]
        elif kind == "<":
            _words(rng.sample(content[0], len(content[0])), rng, words)
        elif kind == "{":
            for _ in range(rng.choice((1, 1, 2, 3, 4))):
                _words(rng.choice(content), rng, words)
        elif kind == "(" or rng.random() < 0.4:
            _words(rng.choice(content), rng, words)
    return words
