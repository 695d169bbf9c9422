"""Fixtures for tests that drive the real binary: $KVSERVER, or else ./kvserver."""

import resource
import shutil
from contextlib import ExitStack, contextmanager

import pytest

from support import KVSERVER, Server


@contextmanager
def server_factory(binary, tmp_path_factory):
    with ExitStack() as servers:
        def make(*flags, start=True, **options):
            server = Server(binary, tmp_path_factory.mktemp("server"), flags, **options)
            servers.callback(server.close)
            if start:
                server.start()
            return server

        yield make


@pytest.fixture
def start_server(tmp_path_factory):
    """Starts servers of the test's own: `start_server("--hz", 100, config="databases 4")`.

    With `start=False` the test can first put files in `server.dir`, and then call `start()` or
    `start_failing()`. See Server for the other options.
    """
    with server_factory(KVSERVER, tmp_path_factory) as make:
        yield make


@pytest.fixture(scope="session")
def redis_binary(tmp_path_factory):
    """Debian's Redis: redis-check-rdb is the whole server when it runs under that name."""
    link = tmp_path_factory.mktemp("reference") / "redis-server"
    checker = shutil.which("redis-check-rdb")
    assert checker, "redis-tools is missing: run scripts/install-deps test"
    link.symlink_to(checker)
    return link


@pytest.fixture
def start_redis(redis_binary, tmp_path_factory):
    """Like start_server, but starts the reference Redis."""
    with server_factory(redis_binary, tmp_path_factory) as make:
        yield lambda *flags, **options: make("--bind", "127.0.0.1", *flags, **options)


@pytest.fixture(scope="module")
def module_server(tmp_path_factory):
    with server_factory(KVSERVER, tmp_path_factory) as make:
        yield make()


@pytest.fixture
def server(module_server):
    """An empty server with default options, shared by a module's tests to keep them cheap.

    A test that changes options, reads lifetime counters or stops the server uses start_server.
    """
    if not module_server.is_running():
        module_server.start()  # an earlier test has failed for it
    janitor = module_server.connect()
    janitor("CLIENT", "KILL", "USER", "default")  # it may not have seen earlier tests' links close
    assert janitor("FLUSHALL") == "OK"
    yield module_server
    module_server.close_clients()
    assert module_server.is_running(), f"the server died:\n{module_server.log}"


@pytest.fixture
def client(server):
    """A raw RESP2 client of `server`."""
    return server.connect()


@pytest.fixture
def client3(server):
    """A raw RESP3 client of `server`."""
    return server.connect(protocol=3)


@pytest.fixture
def reference(start_redis):
    """A raw RESP2 client of an empty reference Redis."""
    return start_redis().connect()


@pytest.fixture
def many_descriptors():
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if hard < 11_000:
        pytest.skip(f"the hard limit on descriptors is only {hard}")
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, 11_000), hard))
    yield
    resource.setrlimit(resource.RLIMIT_NOFILE, (soft, hard))
