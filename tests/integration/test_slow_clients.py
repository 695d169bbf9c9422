"""Clients that are slow, idle or gone cost little, and the others are served meanwhile."""

import socket
from contextlib import ExitStack

from support import encode, wait_until

KILOBYTE, MEGABYTE = 1 << 10, 1 << 20


def used_memory(client):
    return client.info("memory")["used_memory"]


def deliver(sender, observer, data):
    """Sends the bytes, and waits until the server has read them."""
    expected = observer.info("stats")["total_net_input_bytes"] + len(data)

    def has_arrived():
        nonlocal expected
        expected += len(encode("INFO", "stats"))
        return observer.info("stats")["total_net_input_bytes"] >= expected

    sender.send_raw(data)
    wait_until(has_arrived, "the server to read")


def test_a_client_that_never_reads_holds_bounded_memory_until_it_leaves(start_server):
    server = start_server()
    client, deaf = server.connect(), server.connect()
    assert client("SET", "k", b"x" * MEGABYTE) == "OK"
    before = used_memory(client)
    deliver(deaf, client, encode("GET", "k") * 50_000)  # 50 GB of replies
    wait_until(lambda: used_memory(client) > before + 60 * MEGABYTE, "replies to pile up")
    assert [client("INCR", "count") for _ in range(500)] == list(range(1, 501))
    assert used_memory(client) < before + 80 * MEGABYTE
    deaf.close()
    wait_until(lambda: used_memory(client) < before + MEGABYTE, "the replies to be freed")


def test_others_are_served_between_the_bytes_of_a_request(server, client):
    dripper = server.connect()
    before = used_memory(client)
    for count, byte in enumerate(encode("SET", "k", "v" * 100), start=1):
        assert client("EXISTS", "k") == 0
        assert client("INCR", "count") == count
        assert used_memory(client) < before + 128 * KILOBYTE
        deliver(dripper, client, bytes([byte]))
    assert dripper.read() == "OK"
    assert client("GET", "k") == b"v" * 100


def test_an_announced_length_reserves_nothing(server, client):
    announcers = [server.connect() for _ in range(20)]
    before = used_memory(client)
    for announcer in announcers:
        for piece in (b"*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$%d\r\n" % (512 * MEGABYTE), b"x", b"x"):
            deliver(announcer, client, piece)
    assert used_memory(client) < before + len(announcers) * 64 * KILOBYTE


def test_ten_thousand_idle_clients(many_descriptors, start_server, tmp_path):
    """They use a Unix socket, so that they leave the other tests their ports."""
    count, path = 10_000, str(tmp_path / "s")
    client = start_server("--maxclients", count + 10, "--unixsocket", path).connect()
    before = used_memory(client)
    with ExitStack() as stack:
        idlers = [stack.enter_context(socket.socket(socket.AF_UNIX)) for _ in range(count)]
        for idler in idlers:
            idler.connect(path)
        wait_until(lambda: client.info("clients")["connected_clients"] == count + 1)
        assert used_memory(client) < before + count * 2 * KILOBYTE
        assert [client("INCR", "count") for _ in range(100)] == list(range(1, 101))
        for idler in idlers[::1000]:
            idler.sendall(encode("GET", "count"))
            assert idler.recv(100) == b"$3\r\n100\r\n"
    wait_until(lambda: client.info("clients")["connected_clients"] == 1)
    assert used_memory(client) < before + 2 * MEGABYTE


def test_the_many_subscriptions_of_a_closed_link_all_end(start_server):
    server = start_server()
    client, leaver, stayer = server.connect(), server.connect(), server.connect()
    leaver_id, before = leaver("CLIENT", "ID"), used_memory(client)
    names = [f"channel:{number}" for number in range(20_000)]
    leaver.send("SUBSCRIBE", *names)
    assert [leaver.read()[2] for _ in names][-1] == len(names)
    assert leaver("PSUBSCRIBE", "channel:*")[2] == len(names) + 1
    assert stayer("SUBSCRIBE", names[-1])[2] == 1

    assert client("CLIENT", "KILL", "ID", leaver_id) == 1

    def only_the_stayer_is_left():
        deliveries, info = client.pipeline([("PUBLISH", names[-1], "hello"), ("INFO", "stats")])
        assert (deliveries, stayer.read()[2]) == (1, b"hello")
        return b"pubsub_channels:1\r\npubsub_patterns:0\r\n" in info

    wait_until(only_the_stayer_is_left)
    wait_until(lambda: used_memory(client) < before + 256 * KILOBYTE, "the memory to go back")
