"""A client's bytes never break out of the text that quotes them.

MONITOR, SLOWLOG, systemd's STATUS and a rewritten config are pinned in their own files.
"""

import re

from support import Error

FORGED = b"x\r\n+forged:1\r\n\x1b[2J"
LOG_LINE = re.compile(r"\d+:[MC] \d\d \w{3} \d{4} [\d:.]{12} [.*#-] [^\x00-\x1f]*")

# They would end the test's link, silence it, or make it wait or receive.
SPARED = {b"quit", b"shutdown", b"monitor", b"subscribe", b"psubscribe", b"ssubscribe",
          b"unsubscribe", b"punsubscribe", b"sunsubscribe", b"multi"}


def lines_in(reply):
    """The errors and statuses, however deep they lie."""
    if isinstance(reply, list):
        return [line for item in reply for line in lines_in(item)]
    return [reply] if isinstance(reply, str) else []


def forge_everywhere(client):
    """Gives every command forged arguments, and returns the lines of the replies."""
    names = [name.split(b"|") for name in client("COMMAND", "LIST") if name not in SPARED]
    lines = []
    for name in [[FORGED], *names]:
        requests = [(*name, *lead, *[FORGED] * count)
                    for lead in [(), ("key",), ("key", 1), (3,)] for count in range(1, 5)]
        *replies, last = client.pipeline([*requests, ("ECHO", "in step")])
        assert last == b"in step", name
        lines += lines_in(replies)
    return lines


def test_replies_info_and_the_client_list(start_server):
    server = start_server("--enable-debug-command", "yes", "--loglevel", "debug")
    client = server.connect()
    lines = forge_everywhere(client)
    assert any("forged" in line for line in lines)
    assert not [line for line in lines if "\r" in line or line.startswith("forged")]

    assert b"forged" not in client("INFO", "everything") + client("CLIENT", "LIST")
    codes = client.info("errorstats")
    assert "errorstat_ERR" in codes
    assert all(re.fullmatch("errorstat_[A-Z]+", code) for code in codes)
    assert all(LOG_LINE.fullmatch(line) for line in server.log.splitlines())


def test_a_protocol_error_stays_one_line(server):
    for byte in b"\r", b"\n":
        client = server.connect()
        client.send_raw(b"*1\r\n" + byte + b"+forged\r\n")
        assert client.read() == Error("ERR Protocol error: expected '$', got ' '")
        assert client.is_closed()


def test_the_log_escapes_a_name_that_a_client_chose(start_server):
    server = start_server("--enable-protected-configs", "yes")
    client = server.connect()
    (server.dir / FORGED.decode()).mkdir()
    assert client("CONFIG", "SET", "dbfilename", FORGED) == "OK"
    assert "x  +forged:1  " in client("SAVE")
    assert r"x\x0d\x0a+forged:1\x0d\x0a\x1b[2J" in server.log
    assert all(LOG_LINE.fullmatch(line) for line in server.log.splitlines())
