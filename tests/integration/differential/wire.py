"""Replies as (type byte, content), which keeps apart even the three nulls and `1` from `1.0`."""

AGGREGATES = {"*": 1, "~": 1, ">": 1, "%": 2}


def read_reply(stream):
    """The content is a list for an aggregate (a map is flat), None for a null, or else bytes."""
    line = stream.readline()
    if not line.endswith(b"\r\n"):
        raise ConnectionError("the server closed the link")
    kind, text = chr(line[0]), line[1:-2]
    if kind == "_" or (text == b"-1" and kind in "$*"):
        return kind, None
    if kind in "$=":
        return kind, stream.read(int(text) + 2)[:-2]
    if kind in AGGREGATES:
        return kind, [read_reply(stream) for _ in range(int(text) * AGGREGATES[kind])]
    return kind, text


def is_aggregate(reply):
    return isinstance(reply[1], list)


def leaves(reply):
    if is_aggregate(reply):
        return [leaf for item in reply[1] for leaf in leaves(item)]
    return [reply]


def shape(reply):
    """The reply's types and lengths, without its contents."""
    kind, content = reply
    return kind, [shape(item) for item in content] if is_aggregate(reply) else content is None


def show(reply):
    kind, content = reply
    if is_aggregate(reply):
        return f"{kind}{len(content)}[{' '.join(map(show, content))}]"
    return kind + ("null" if content is None else repr(content)[1:])
