"""A small RESP2 and RESP3 client that keeps wire types apart and returns errors as values.

    +status  str      $bulk    bytes    :integer  int     *array     list     null   None
    -error   Error    ,double  float    #boolean  bool    %map       dict     ~set   Set
    >push    Push     =verbatim text    Verbatim
"""

import socket

from .waiting import PATIENCE_SECONDS


class Error(str):
    """An error reply. It equals only another Error, so a status never passes for one."""

    def __eq__(self, other):
        return isinstance(other, Error) and str.__eq__(self, other)

    def __ne__(self, other):
        return not self == other

    __hash__ = str.__hash__

    def __repr__(self):
        return f"Error({str.__repr__(self)})"


class Set(list):
    """A RESP3 set, in wire order, so that a repeated member shows."""


class Push(list):
    """A RESP3 push."""


class Verbatim(bytes):
    """RESP3 verbatim text, without its format prefix."""


def encode(*args):
    """One command as a client sends it. An argument that is not bytes is sent as its str()."""
    words = [arg if isinstance(arg, bytes) else str(arg).encode() for arg in args]
    return b"*%d\r\n" % len(words) + b"".join(b"$%d\r\n%b\r\n" % (len(w), w) for w in words)


def parse_info(text):
    """INFO's fields as a dict. Numbers become numbers, and `a=1,b=2` a nested dict."""
    lines = (line for line in text.decode().splitlines() if line and not line.startswith("#"))
    return {name: _info_value(value) for name, value in (line.split(":", 1) for line in lines)}


def _info_value(text):
    pairs = [item.split("=", 1) for item in text.split(",")]
    if all(len(pair) == 2 for pair in pairs):
        return {name: _info_value(value) for name, value in pairs}
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            pass
    return text


class Client:
    """Call it to run a command: `client("SET", "key", 1) == "OK"`."""

    def __init__(self, address):
        """`address` is (host, port), or the path of a Unix socket."""
        if isinstance(address, tuple):
            self.socket = socket.create_connection(address, PATIENCE_SECONDS)
            self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        else:
            self.socket = socket.socket(socket.AF_UNIX)
            self.socket.settimeout(PATIENCE_SECONDS)
            self.socket.connect(str(address))
        self._input = self.socket.makefile("rb")

    def __call__(self, *args):
        self.send(*args)
        return self.read()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def close(self):
        self._input.close()
        self.socket.close()

    def send(self, *args):
        """Sends a command without waiting for its reply."""
        self.send_raw(encode(*args))

    def send_raw(self, data):
        self.socket.sendall(data)

    def pipeline(self, commands):
        """Sends all the commands, each a sequence of arguments, then returns their replies."""
        requests = [encode(*command) for command in commands]
        self.send_raw(b"".join(requests))
        return [self.read() for _ in requests]

    def info(self, *sections):
        return parse_info(self("INFO", *sections))

    def read_raw(self, size):
        data = self._input.read(size)
        if len(data) < size:
            raise ConnectionError("the server closed the link")
        return data

    def is_closed(self):
        """Waits for the next byte (False) or for the server to close the link (True)."""
        try:
            return not self._input.peek(1)
        except ConnectionResetError:
            return True

    def read(self):
        """The next reply. Raises ConnectionError if the server closes the link instead."""
        line = self._input.readline()
        if not line:
            raise ConnectionError("the server closed the link")
        assert line.endswith(b"\r\n"), f"a reply line lacks its CRLF: {line!r}"
        kind, text = chr(line[0]), line[1:-2].decode(errors="surrogateescape")
        match kind:
            case "+":
                return text
            case "-":
                return Error(text)
            case ":" | "(":
                return int(text)
            case ",":
                return float(text)
            case "#":
                return {"t": True, "f": False}[text]
            case "_":
                return None
            case "$" | "*" if text == "-1":
                return None
            case "$":
                return self._read_bulk(int(text))
            case "=":
                return Verbatim(self._read_bulk(int(text))[len("txt:"):])
            case "*" | "~" | ">":
                return {"*": list, "~": Set, ">": Push}[kind](self.read() for _ in range(int(text)))
            case "%":
                return {self.read(): self.read() for _ in range(int(text))}
        raise AssertionError(f"not a RESP reply: {line!r}")

    def _read_bulk(self, size):
        data = self.read_raw(size)
        assert self.read_raw(2) == b"\r\n", "a bulk reply lacks its CRLF"
        return data
