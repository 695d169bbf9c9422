"""The wire: both protocols, inline commands, pipelines, transports and protocol errors."""

import random
import socket
import stat
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from support import Client, Error, encode, wait_until

EVERY_BYTE = bytes(range(256))
MEGABYTE = 1 << 20


def assert_wire(client, request, reply):
    """The PING that follows shows that nothing else was sent."""
    client.send_raw(request + encode("PING"))
    expected = reply + b"+PONG\r\n"
    assert client.read_raw(len(expected)) == expected


@pytest.mark.parametrize("command, resp2, resp3", [
    (("SET", "k", "v"), b"+OK\r\n", None),
    (("ECHO", "hi"), b"$2\r\nhi\r\n", None),
    (("ECHO", ""), b"$0\r\n\r\n", None),
    (("TTL", "missing"), b":-2\r\n", None),
    (("KEYS", "*"), b"*0\r\n", None),
    (("GET",), b"-ERR wrong number of arguments for 'get' command\r\n", None),
    (("GET", "missing"), b"$-1\r\n", b"_\r\n"),
    (("MGET", "a", "b"), b"*2\r\n$-1\r\n$-1\r\n", b"*2\r\n_\r\n_\r\n"),
    (("CONFIG", "GET", "hz"), b"*2\r\n$2\r\nhz\r\n$2\r\n10\r\n", b"%1\r\n$2\r\nhz\r\n$2\r\n10\r\n"),
])
def test_reply_bytes(client, client3, command, resp2, resp3):
    assert_wire(client, encode(*command), resp2)
    assert_wire(client3, encode(*command), resp3 or resp2)


def test_hello_switches_the_protocol_in_the_middle_of_a_pipeline(client):
    config = ("CONFIG", "GET", "hz")
    replies = client.pipeline([config, ("HELLO", 3), config, ("HELLO", 2), config])
    assert replies[::2] == [[b"hz", b"10"], {b"hz": b"10"}, [b"hz", b"10"]]


def test_keys_and_values_are_binary_safe(client):
    keys = [b"", b"\0", b"\0\0", b"\r\n", b"*1\r\n$4\r\nQUIT\r\n", EVERY_BYTE]
    for key in keys:
        assert client("SET", key, key + EVERY_BYTE) == "OK"
    assert client("MGET", *keys) == [key + EVERY_BYTE for key in keys]
    assert sorted(client("KEYS", "*")) == sorted(keys)


def test_command_names_ignore_case(client):
    assert client.pipeline([("sEt", "k", "v"), ("get", "k")]) == ["OK", b"v"]


@pytest.mark.parametrize("name", [b"", b"GET\0", b"GE", b"GETT", b"g\xc5t", b"x" * 1000])
def test_a_name_that_is_nearly_a_command_is_unknown(client, name):
    assert client(name, "k").startswith("ERR unknown command '")


def test_an_unknown_command_cannot_forge_a_reply(client):
    assert client("no\r\n+OK", "a\r\n:1") == Error(
        "ERR unknown command 'no  +OK', with args beginning with: 'a  :1' ")
    assert client("PING") == "PONG"


@pytest.mark.parametrize("line, word", [
    (b"ECHO plain\r\n", b"plain"),
    (b"ECHO newline-only\n", b"newline-only"),
    (b"  ECHO \t spaced  \r\n", b"spaced"),
    (b'ECHO "two words"\r\n', b"two words"),
    (b'ECHO ""\r\n', b""),
    (rb'ECHO "\n\r\t\a\b\\\"\x00\xfF"' b"\r\n", b'\n\r\t\a\b\\"\0\xff'),
    (rb'ECHO "\xZZ\q"' b"\r\n", b"xZZq"),
    (rb"ECHO 'it\'s \n raw'" b"\r\n", rb"it's \n raw"),
    (b"ECHO 'a \"b\"'\r\n", b'a "b"'),
    (b'ECHO glued"on here"\r\n', b"gluedon here"),
    (b"ECHO caf\xc3\xa9\r\n", b"caf\xc3\xa9"),
])
def test_inline_command(client, line, word):
    assert_wire(client, line, b"$%d\r\n%b\r\n" % (len(word), word))


@pytest.mark.parametrize("nothing", [b"\r\n", b"\n", b"  \t\r\n", b"*0\r\n", b"*-1\r\n"])
def test_an_empty_request_gets_no_reply(client, nothing):
    assert_wire(client, nothing, b"")


MIXED_REQUESTS = (
    encode("SET", "key", "a\r\n$1\r\nvalue") + b'ECHO "x\\x41"\r\n' + b"\r\n*0\r\n"
    + encode("ECHO", "") + b"ECHO 'in line'\n" + encode("MGET", *["key"] * 10))
MIXED_REPLIES = ["OK", b"xA", b"", b"in line", [b"a\r\n$1\r\nvalue"] * 10]


def send_in_pieces(client, pacer, pieces):
    """Two round trips on another link take the server through a whole turn of its loop, so it
    reads each piece alone."""
    for piece in pieces:
        client.send_raw(piece)
        assert [pacer("PING"), pacer("PING")] == ["PONG", "PONG"]


def test_a_pipeline_may_be_split_at_any_byte(server, client):
    pacer = server.connect()
    for cut in range(1, len(MIXED_REQUESTS)):
        send_in_pieces(client, pacer, [MIXED_REQUESTS[:cut], MIXED_REQUESTS[cut:]])
        assert [client.read() for _ in MIXED_REPLIES] == MIXED_REPLIES, f"cut at {cut}"


def test_a_pipeline_may_arrive_byte_by_byte(server, client):
    send_in_pieces(client, server.connect(), [bytes([byte]) for byte in MIXED_REQUESTS])
    assert [client.read() for _ in MIXED_REPLIES] == MIXED_REPLIES


def test_clients_whose_pieces_interleave_keep_their_own_requests(server):
    rng = random.Random(1)
    links = []
    for _ in range(4):
        words = [rng.randbytes(rng.choice([0, 3, 100, 5000, 70_000])) for _ in range(60)]
        links.append((server.connect(), words, bytearray().join(encode("ECHO", w) for w in words)))
    while unfinished := [link for link in links if link[2]]:
        client, _, unsent = rng.choice(unfinished)
        size = rng.choice([1, 7, 1000, 40_000])
        client.send_raw(unsent[:size])
        del unsent[:size]
    for client, words, _ in links:
        assert [client.read() for _ in words] == words


def test_each_command_of_a_pipeline_sees_the_ones_before_it(client):
    steps = [
        (("SET", "k", 1), "OK"), (("INCR", "k"), 2), (("DEL", "k"), 1), (("GET", "k"), None),
        (("SET", "k", "zero"), "OK"), (("SELECT", 1), "OK"), (("GET", "k"), None),
        (("SELECT", 0), "OK"), (("GET", "k"), b"zero"), (("FLUSHALL",), "OK"), (("GET", "k"), None),
    ] * 50
    assert client.pipeline(command for command, _ in steps) == [reply for _, reply in steps]


@pytest.mark.parametrize("size", [16 * 1024 - 1, 16 * 1024, 64 * 1024 + 1, 20 * MEGABYTE])
def test_big_argument_inside_a_pipeline(client, size):
    value = random.Random(size).randbytes(size)
    replies = client.pipeline([("PING",), ("SET", "k", value), ("GET", "k"), ("STRLEN", "k")])
    assert replies == ["PONG", "OK", value, size]


def test_many_arguments(client):
    assert client("SET", "k", "v") == "OK"
    assert client("EXISTS", *["k", "missing"] * 50_000) == 50_000


def test_ipv6(start_server):
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        pytest.skip("this machine has no IPv6 loopback")
    server = start_server("--bind", "127.0.0.1", "::1")
    with Client(("::1", server.port)) as client:
        assert client("SET", "via", "ipv6") == "OK"
    assert server.connect()("GET", "via") == b"ipv6"


def test_unix_socket_without_tcp(start_server):
    server = start_server(
        "--port", 0, "--unixsocket", "kv.sock", "--unixsocketperm", 700, start=False)
    path = server.address = server.dir / "kv.sock"
    server.start()
    assert server.connect().pipeline([("SET", "k", "v"), ("GET", "k")]) == ["OK", b"v"]
    assert stat.S_IMODE(path.stat().st_mode) == 0o700
    server.kill()
    server.start()  # over the file that the killed server left
    server.stop()
    assert not path.exists()


PROTOCOL_ERRORS = [
    (b"*x\r\n", "invalid multibulk length"),
    (b"*\r\n", "invalid multibulk length"),
    (b"*+1\r\n", "invalid multibulk length"),
    (b"*01\r\n", "invalid multibulk length"),
    (b"*2147483648\r\n", "invalid multibulk length"),
    (b"*18446744073709551617\r\n", "invalid multibulk length"),
    (b"*1\r\n:1\r\n", "expected '$', got ':'"),
    (b"*2\r\n$4\r\nECHO\r\nhi\r\n", "expected '$', got 'h'"),
    (b"*1\r\n$x\r\n", "invalid bulk length"),
    (b"*1\r\n$\r\n", "invalid bulk length"),
    (b"*1\r\n$-1\r\n", "invalid bulk length"),
    (b"*1\r\n$04\r\nPING\r\n", "invalid bulk length"),
    (b"*1\r\n$536870913\r\n", "invalid bulk length"),
    (b"*1\r\n$18446744073709551620\r\nPING\r\n", "invalid bulk length"),
    (b"*1\r\n$2\r\nPING\r\n", "expected CRLF after a bulk string"),  # Redis does not look
    (b'ECHO "open\r\n', "unbalanced quotes in request"),
    (b"ECHO 'open\r\n", "unbalanced quotes in request"),
    (b'ECHO "closed"early\r\n', "unbalanced quotes in request"),
]


@pytest.mark.parametrize("request_bytes, reason", PROTOCOL_ERRORS)
def test_a_protocol_error_ends_only_its_own_link(server, client, request_bytes, reason):
    offender = server.connect()
    offender.send_raw(encode("INCR", "count") + request_bytes + encode("INCR", "count"))
    assert offender.read() == 1
    assert offender.read() == Error(f"ERR Protocol error: {reason}")
    assert offender.is_closed()
    assert client("GET", "count") == b"1"


@pytest.mark.parametrize("lead, start, reason", [
    (b"", b"x", "too big inline request"),
    (b"", b"*", "too big mbulk count string"),
    (b"*1\r\n", b"$", "too big bulk count string"),
])
def test_a_line_ends_within_64_kb(client, lead, start, reason):
    client.send_raw(lead + start + b"1" * (64 * 1024))
    assert client.read() == Error(f"ERR Protocol error: {reason}")
    assert client.is_closed()


def test_proto_max_bulk_len(start_server):
    client = start_server("--proto-max-bulk-len", "1mb").connect()
    assert client("SET", "k", b"x" * MEGABYTE) == "OK"
    client.send_raw(b"*2\r\n$4\r\nECHO\r\n$%d\r\n" % (MEGABYTE + 1))
    assert client.read() == Error("ERR Protocol error: invalid bulk length")


def test_a_request_past_the_query_buffer_limit_ends_its_link(start_server):
    server = start_server("--client-query-buffer-limit", "1mb")
    with pytest.raises(ConnectionError):
        offender = server.connect()
        offender("SET", "k", b"x" * (4 * MEGABYTE))
        offender("PING")
    assert server.connect()("EXISTS", "k") == 0


def test_announcing_many_arguments_costs_no_memory(server, client):
    before = client.info("memory")["used_memory"]
    send_in_pieces(server.connect(), client, [b"*2000000000\r\n$3\r\nDEL\r\n"])
    assert client.info("memory")["used_memory"] < before + MEGABYTE


def test_quit_drops_the_rest_of_the_pipeline(server, client):
    leaver = server.connect()
    leaver.send_raw(encode("INCR", "count") + encode("QUIT") + encode("INCR", "count"))
    assert [leaver.read(), leaver.read()] == [1, "OK"]
    assert leaver.is_closed()
    assert client("GET", "count") == b"1"


def test_an_unfinished_request_never_runs(server, client):
    leaver = server.connect()
    leaver.send_raw(encode("SET", "k", "value")[:-3])
    leaver.socket.shutdown(socket.SHUT_WR)
    assert leaver.is_closed()
    assert client("EXISTS", "k") == 0


def test_a_half_closed_client_gets_all_its_replies(client):
    value = b"x" * MEGABYTE
    assert client("SET", "k", value) == "OK"
    client.send_raw(encode("GET", "k") * 20 + encode("INCR", "count") * 5000)
    client.socket.shutdown(socket.SHUT_WR)
    assert all(client.read() == value for _ in range(20))
    assert [client.read() for _ in range(5000)] == list(range(1, 5001))
    assert client.is_closed()


def test_a_client_may_vanish_with_replies_pending(start_server):
    server = start_server()
    client, leaver = server.connect(), server.connect()
    assert leaver("SET", "k", b"x" * MEGABYTE) == "OK"
    leaver.send_raw(encode("GET", "k") * 20)
    leaver.read_raw(1)
    leaver.close()
    wait_until(lambda: client.info("clients")["connected_clients"] == 1)
    assert client("STRLEN", "k") == MEGABYTE


def test_a_huge_pipeline_may_be_sent_before_any_reply_is_read(server, client):
    """Requests and replies each far outgrow the kernel's socket buffers."""
    word, count = b"w" * 1000, 40_000
    client.send_raw(encode("ECHO", word) * count)
    assert server.connect()("PING") == "PONG"
    reply = b"$1000\r\n" + word + b"\r\n"
    assert all(client.read_raw(len(reply)) == reply for _ in range(count))
    assert client("PING") == "PONG"


def test_others_are_served_during_a_flood(server, client):
    flooder, was_served = server.connect(), threading.Event()
    chunk = encode("INCR", "count") * 10_000

    def flood():
        for _ in range(1000):
            flooder.send_raw(chunk)
            if was_served.is_set():
                return "stopped"
        return "ran out before the other client was served"

    counts_seen = set()
    with ThreadPoolExecutor() as threads:
        outcome = threads.submit(flood)
        while len(counts_seen) < 5 and not outcome.done():
            counts_seen.add(client("GET", "count"))
        was_served.set()
    assert outcome.result() == "stopped"
    flooder.socket.shutdown(socket.SHUT_WR)
    while flooder.socket.recv(MEGABYTE):
        pass
    assert int(client("GET", "count")) % 10_000 == 0


def test_replies_that_nobody_reads_do_not_pile_up(start_server):
    server = start_server()
    client, idler = server.connect(), server.connect()
    value, count = b"x" * MEGABYTE, 200
    assert client("SET", "k", value) == "OK"
    idler.send_raw((encode("GET", "k") + encode("INCR", "done")) * count)
    for _ in range(2 * count):  # more turns of the loop than the whole pipeline would take
        done = client("GET", "done")
    assert 0 < int(done) < count / 2
    for number in range(1, count + 1):
        assert [idler.read(), idler.read()] == [value, number]


def test_a_name_that_only_resembles_a_command_is_unknown(client):
    for name in (b"sort\x7fro", b"ge", b"gett", b"pingping", b"hgetallx"):
        assert "unknown command" in str(client(name, "key"))
