"""What the manuals of the kernel and of libevent allow to happen, however rarely."""

import time

import pytest

from support import Client, preload_env, wait_until
from support.log_folder import MANIFEST, ON, folder_of, names, settled, strings
from support.saving import RARELY, persistence, with_a_key


@pytest.fixture(scope="module")
def shim(tmp_path_factory):
    return preload_env("system_shim.c", tmp_path_factory.mktemp("shim"))


def turn_on(server, *switches):
    for name in switches:
        (server.dir / name).touch()


def test_a_failed_listing_is_not_taken_for_an_empty_folder(start_server, shim):
    server, _ = with_a_key(start_server, *ON, env=shim)
    server.stop()
    (folder_of(server) / MANIFEST).unlink()
    before = names(server)
    turn_on(server, "no-listing")
    assert "cannot list appendonlydir: Input/output error" in server.start_failing()
    assert names(server) == before


def test_a_failed_sync_after_flushall_is_logged(start_server, shim):
    server, client = with_a_key(start_server, *RARELY, env=shim)
    assert client("SAVE") == "OK"
    turn_on(server, "no-sync")
    assert client("FLUSHALL") == "OK"
    wait_until(lambda: "Cannot sync the folder after FLUSHALL" in server.log, "the warning")
    (server.dir / "no-sync").unlink()


def test_a_listener_that_cannot_be_watched_stops_the_start(start_server, shim):
    server = start_server("--logfile", "log", env=shim, start=False)
    turn_on(server, "no-watch")
    assert f"port {server.port}: Cannot allocate memory" in server.start_failing()
    assert "# libevent: Epoll ADD" in (server.dir / "log").read_text()


def test_accepting_resumes_even_if_the_first_try_fails(start_server, shim):
    server = start_server(env=shim)
    turn_on(server, "no-watch", "no-accept")
    assert server.connect()("PING") == "PONG"
    assert not list(server.dir.iterdir())


def test_a_unix_socket_has_its_mode_before_it_listens(start_server, shim):
    server = start_server("--unixsocket", "kv.sock", "--unixsocketperm", 600, env=shim)
    assert "kv.sock listens with mode 600" in server.log
    with Client(str(server.dir / "kv.sock")) as client:
        assert client("PING") == "PONG"


def test_no_timer_is_lost_to_a_failed_allocation(start_server, shim):
    server = start_server(env=shim)
    waiters = [server.connect() for _ in range(12)]
    assert all(waiter("PING") == "PONG" for waiter in waiters)
    turn_on(server, "no-timer")
    for waiter in waiters:
        waiter.send("WAIT", 1, 100)
    assert [waiter.read() for waiter in waiters] == [0] * len(waiters)


def test_wait_never_ends_early_on_a_busy_server(server, client):
    other = server.connect()
    for shift in range(0, 80, 10):  # against the ticks of the kernel's coarse clock
        for _ in range(shift):
            other("PING")
        began = time.monotonic()
        client.send_raw(b"WAIT 1 20\r\nSET done 1\r\n")
        while not other("DEL", "done"):
            pass
        assert time.monotonic() - began >= 0.020  # a slow machine only makes it longer
        assert [client.read(), client.read()] == [0, "OK"]


def test_a_daemon_reports_its_fault_alone_though_sigchld_was_ignored(start_server):
    server = start_server("--daemonize", "yes", "--unixsocket", "absent/kv.sock", start=False,
                          prefix=("env", "--ignore-signal=CHLD"))
    assert server.start_failing().splitlines() == [
        "kvserver: cannot listen on absent/kv.sock: No such file or directory"]


def test_the_log_turns_on_while_a_saving_child_retires_the_former_one(start_server, shim):
    server, client = with_a_key(start_server, *ON, env=shim)
    assert client("CONFIG", "SET", "appendonly", "no") == client("SET", "key", "new") == "OK"
    turn_on(server, "hold-child")
    assert client("BGSAVE") == "Background saving started"
    wait_until((server.dir / "child-is-held").exists, "the child to hold the log's lock")
    assert client("CONFIG", "SET", "appendonly", "yes") == "OK"
    assert persistence(client)["rdb_saves"] == 1
    assert client("SET", "later", 1) == "OK"
    assert settled(client)["aof_last_bgrewrite_status"] == "ok"
    server.restart()
    assert strings(server) == {"key": "new", "later": "1"}
