"""Runs the same commands on kvserver and on the reference Redis."""


def assert_same(client, reference, commands):
    replies = zip(commands, client.pipeline(commands), reference.pipeline(commands))
    for command, ours, theirs in replies:
        assert ours == theirs, f"{command!r:.300}: {ours!r:.300} is not {theirs!r:.300}"


def for_each_key(script, *keys):
    """The commands of `script`, split at semicolons and line ends, with each key in place of @."""
    lines = script.replace("\n", ";").split(";")
    return [line.replace("@", key).split() for key in keys for line in lines]
