"""Clients that are ready in the same turn are read and answered together, by io_uring or not."""

import random
import subprocess

import pytest

from support import Error, encode, preload_env, wait_until

FALLBACK = "Not using io_uring, so each read and write is a system call: Operation not permitted"
CLIENTS = 80  # more than two groups


@pytest.fixture(scope="module")
def shim(tmp_path_factory):
    env = preload_env("seccomp_shim.c", tmp_path_factory.mktemp("shim"))
    if subprocess.run(["/bin/true"], env=env).returncode:
        pytest.skip("this kernel allows no seccomp filter")
    return env


@pytest.fixture(params=["yes", "no"])
def server(request, start_server):
    server = start_server("--io-uring", request.param)
    if request.param == "yes":
        skip_without_ring(server)
    yield server
    assert uses_ring(server) == (request.param == "yes")


def uses_ring(server):
    return server.connect().info("server")["io_uring_active"]


def skip_without_ring(server):
    if not uses_ring(server):
        pytest.skip("this kernel forbids io_uring")


def accepted_clients(server, count=CLIENTS):
    clients = [server.connect() for _ in range(count)]
    assert [client("PING") for client in clients] == ["PONG"] * count
    return clients


def assert_each_is_answered_once(server):
    clients = accepted_clients(server)
    with server.suspended():
        for number, client in enumerate(clients):
            client.send("INCRBY", number, number)
    assert [client.read() for client in clients] == list(range(CLIENTS))
    assert [client("INCR", n) for n, client in enumerate(clients)] == list(range(1, CLIENTS + 1))


def test_each_client_gets_its_own_reply(server):
    assert_each_is_answered_once(server)


def test_a_kernel_that_forbids_the_ring_gets_plain_calls(start_server, shim):
    server = start_server(env={**shim, "FORBIDDEN": "setup"})
    assert_each_is_answered_once(server)
    assert (server.log.count(FALLBACK), uses_ring(server)) == (1, 0)


def test_a_batch_that_the_ring_refuses_is_done_with_plain_calls(start_server, shim):
    server = start_server(env={**shim, "FORBIDDEN": "enter"})
    skip_without_ring(server)
    assert_each_is_answered_once(server)
    assert (server.log.count(FALLBACK), uses_ring(server)) == (1, 0)


def test_requests_of_mixed_sizes_arrive_in_pieces(server):
    chance = random.Random(7)
    clients = accepted_clients(server)
    for _ in range(4):
        texts = [chance.randbytes(chance.choice([1, 100, 3000, 20_000])) for _ in clients]
        requests = [encode("ECHO", text) for text in texts]
        cuts = [chance.choice([len(request), chance.randrange(len(request))])
                for request in requests]
        with server.suspended():
            for client, request, cut in zip(clients, requests, cuts):
                client.send_raw(request[:cut])
        assert server.connect()("PING") == "PONG"
        with server.suspended():
            for client, request, cut in zip(clients, requests, cuts):
                client.send_raw(request[cut:])
        assert [client.read() for client in clients] == texts


def test_a_group_that_expects_big_requests_shares_the_buffer(server):
    """Each client's last request was big, but its last read was one byte, so all fit one group."""
    clients = accepted_clients(server, 32)
    big = encode("EXISTS", "k" * 600_000)
    for client in clients:
        client.send_raw(big[:-1])
    observer = server.connect()
    wait_until(lambda: observer("CLIENT", "LIST").count(b" qbuf=%d " % (len(big) - 1)) == 32)
    for client in clients:
        client.send_raw(big[-1:])
    assert [client.read() for client in clients] == [0] * 32
    texts = [bytes([number]) * 20_000 for number in range(32)]
    with server.suspended():
        for client, text in zip(clients, texts):
            client.send("ECHO", text)
    assert [client.read() for client in clients] == texts


def test_members_that_end_do_not_disturb_their_group(server):
    leaving, garbled, killer, killed, staying = accepted_clients(server, 5)
    killed_id = killed("CLIENT", "ID")
    with server.suspended():
        leaving.close()
        garbled.send_raw(b"*x\r\n")
        killer.send("CLIENT", "KILL", "ID", killed_id)
        staying.send("SET", "staying", 1)
        killed.send_raw(encode("SET", "killed", 1)[:-1])
    assert garbled.read() == Error("ERR Protocol error: invalid multibulk length")
    assert (killer.read(), staying.read(), killed.is_closed()) == (1, "OK", True)
    assert staying("KEYS", "*") == [b"staying"]
