"""CONFIG REWRITE."""

import os
import stat

import pytest

from support import Error
from support.config import get


@pytest.fixture
def with_file(start_server):
    """A server whose file is this text, after lines for the port and the folder."""
    def make(text, *flags, encoding="utf-8", mark="", newline="\n", **includes):
        server = start_server(*flags, config="", start=False)

        def encode(body):
            whole = f"{mark}port {server.port}\ndir {server.dir}\n{body}"
            return whole.replace("\n", newline).encode(encoding)

        server.config_path.write_bytes(encode(text))
        server.holds = lambda body: server.config_path.read_bytes() == encode(body)
        for name, included in includes.items():
            (server.dir / name).write_text(included)
        server.start()
        return server

    return make


def rewrite(server, *pairs):
    """Also checks that a start from the new file gives the same options."""
    client = server.connect()
    assert client("CONFIG", "SET", *pairs) == "OK"
    assert client("CONFIG", "REWRITE") == "OK"
    before = client("CONFIG", "GET", "*")
    server.restart()
    assert server.connect()("CONFIG", "GET", "*") == before


def test_it_needs_a_file(client):
    assert client("CONFIG", "REWRITE") == Error("ERR The server is running without a config file")


@pytest.mark.parametrize("encoding, mark, newline", [
    ("utf-8", "", "\n"), ("utf-8", "\ufeff", "\r\n"), ("latin-1", "", "\r"),
    ("utf-16-le", "\ufeff", "\r\n"), ("utf-16-be", "", "\n"), ("utf-32-le", "\ufeff", "\n")])
def test_only_what_has_changed_is_touched(with_file, encoding, mark, newline):
    kept = "# Café\n\n\tProto-Max-Bulk-Len  100MB\nio-threads 4\n"
    server = with_file(f"hz 5\n{kept}HZ 6\n# timeout 1\nhash-max-ziplist-value 9",
                       encoding=encoding, mark=mark, newline=newline)
    rewrite(server, "hz", 20, "timeout", 100, "hash-max-listpack-value", 64)
    rewrite(server, "maxclients", 50)
    assert server.holds(f"{kept}hz 20\n# timeout 1\nhash-max-listpack-value 64\n\n"
                        "# Added by CONFIG REWRITE\ntimeout 100\nmaxclients 50\n")


def test_a_default_overrides_an_include(with_file):
    server = with_file("hz 5\nsave 1000 1\ninclude more\n", more=(
        "hz 6\nsave 2000 2\ntimeout 99\nclient-output-buffer-limit normal 9mb 0 0"))
    rewrite(server, "hz", 10, "save", "3000 3")
    assert server.holds('include more\n\n# Added by CONFIG REWRITE\nhz 10\nsave ""\nsave 3000 3\n')
    rewrite(server, "save", "4000 4", "client-output-buffer-limit", "normal 0 0 0")
    rewrite(server, "save", "")


def test_a_list_that_the_file_lacks_is_added(with_file):
    rewrite(with_file("client-output-buffer-limit normal 9mb 0 0\n"),
            "client-output-buffer-limit", "pubsub 1mb 0 0", "bind", "127.0.0.1 -127.0.0.2")


@pytest.mark.parametrize("password", [bytes(range(1, 256)), b"#a", b"it's", b"a\nport 1", b"\\x41"],
                         ids=["all bytes", "hash", "quote", "newline", "backslash"])
def test_any_value_reads_back(with_file, password):
    server = with_file("", encoding="utf-16-le")
    client = server.connect()
    assert client.pipeline([("CONFIG", "SET", "requirepass", password), ("AUTH", password),
                            ("CONFIG", "REWRITE")]) == ["OK"] * 3
    server.restart()
    assert server.connect().pipeline([("AUTH", password), ("CONFIG", "GET", "requirepass")]) == [
        "OK", [b"requirepass", password]]


def test_the_link_the_mode_and_the_owner_stay(start_server, tmp_path):
    server = start_server(config="", start=False)
    real = tmp_path / "real.conf"
    real.write_text("hz 5\n")
    real.chmod(0o640)
    if os.geteuid() == 0:
        os.chown(real, 1234, 5678)
    server.config_path.unlink()
    server.config_path.symlink_to(real)
    server.start()
    old = real.stat()
    rewrite(server, "hz", 20)
    new = real.stat()
    assert server.config_path.is_symlink() and list(tmp_path.iterdir()) == [real]
    assert (new.st_mode, new.st_uid, new.st_gid) == (old.st_mode, old.st_uid, old.st_gid)
    assert new.st_ino != old.st_ino, "it was written in place"


def test_a_removed_file_comes_back_private(with_file):
    server = with_file("hz 5\n")
    server.config_path.unlink()
    rewrite(server, "timeout", 100)
    assert stat.S_IMODE(server.config_path.stat().st_mode) == 0o600


def test_a_file_that_has_been_spoiled_is_left_alone(with_file):
    server = with_file("")
    server.config_path.write_text("\nhz\n")
    assert server.connect()("CONFIG", "REWRITE") == Error(
        f"ERR Rewriting config file: {server.config_path}:2: hz: needs a value")
    assert server.config_path.read_text() == "\nhz\n"


def test_a_file_that_would_not_start_is_not_written(with_file, tmp_path):
    server = with_file("include more\n", "--dir", tmp_path, more="hz 5")
    assert "include: cannot open" in server.connect()("CONFIG", "REWRITE")
    assert server.holds("include more\n")


def test_a_failed_write_leaves_the_old_file(start_server):
    text = "# a comment\n" * 2000
    server = start_server("--save", "", config=text, prefix=("prlimit", "--fsize=10000"))
    client = server.connect()
    assert client("CONFIG", "REWRITE") == Error(
        f"ERR Rewriting config file: cannot write {server.config_path}: File too large")
    assert server.config_path.read_text() == text
    assert not list(server.config_path.parent.glob(".*"))
    assert get(client, "save") == {"save": ""}
