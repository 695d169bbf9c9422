"""Helpers for tests of CONFIG."""

from .resp import Error


def get(client, *patterns):
    reply = [word.decode() for word in client("CONFIG", "GET", *patterns)]
    values = dict(zip(reply[::2], reply[1::2]))
    assert len(reply) == 2 * len(values), "an option is listed twice"
    return values


def failed(name, cause):
    return Error(f"ERR CONFIG SET failed (possibly related to argument '{name}') - {cause}")
