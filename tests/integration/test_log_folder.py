"""The folder of the append-only log: what a start loads, refuses, upgrades and cleans."""

import shutil
import subprocess

import pytest

from support import KVSERVER, ROOT, encode, wait_until
from support.log_folder import INCR, MANIFEST, ON, folder_of, names, rewrite, strings

SET_A, SET_B = encode("SET", "a", 1), encode("SET", "b", 2)


def files(server):
    return {path: path.read_bytes() for path in server.dir.rglob("*") if path.is_file()}


def with_parts(start_server, *incrs, base=b"", flags=()):
    """A server that is not started yet, with a log whose base is commands."""
    server = start_server(*ON, *flags, start=False)
    folder_of(server).mkdir()
    parts = [("appendonly.aof.1.base.aof", 1, "b", base)]
    parts += [(f"appendonly.aof.{n}.incr.aof", n, "i", data) for n, data in enumerate(incrs, 1)]
    for name, _, _, data in parts:
        (folder_of(server) / name).write_bytes(data)
    (folder_of(server) / MANIFEST).write_text(
        "".join(f"file {name} seq {seq} type {kind}\n" for name, seq, kind, _ in parts))
    return server


def with_the_kept_folder(start):
    server = start(*ON, start=False)
    shutil.copytree(ROOT / "tests/data/appendonlydir", folder_of(server))
    return server


def assert_refused(server, *words):
    before = files(server)
    output = server.start_failing()
    assert all(word in output for word in words), output
    assert files(server) == before


def test_a_new_log_has_the_layout_of_redis(start_server, start_redis):
    ours, theirs = start_server(*ON), start_redis(*ON)
    for _ in range(2):
        wait_until(lambda: names(ours) == names(theirs), "the same files")
        manifests = [(folder_of(server) / MANIFEST).read_text() for server in (ours, theirs)]
        assert manifests[0] == manifests[1]
        rewrite(ours.connect())
        rewrite(theirs.connect())


@pytest.mark.parametrize("reader", ["start_server", "start_redis"])
def test_the_kept_folder_loads(request, reader):
    server = with_the_kept_folder(request.getfixturevalue(reader))
    server.start()
    assert server.connect().pipeline([
        ("DBSIZE",), ("GET", "text"), ("PEXPIRETIME", "text"), ("LRANGE", "list", 0, -1),
        ("HGETALL", "hash"), ("SMEMBERS", "set"), ("SELECT", 3), ("ZSCORE", "zset", "member"),
    ]) == [4, b"base+incr", 32503680000000, [b"b", b"c"], [b"field", b"2"], [b"7"], "OK", b"1.5"]


@pytest.mark.parametrize("writer, reader, preamble", [
    ("start_server", "start_redis", "yes"),
    ("start_redis", "start_server", "yes"),
    ("start_redis", "start_server", "no")])
def test_folders_move_both_ways(request, writer, reader, preamble):
    config = 'save ""\nappendonly yes\nappenddirname "my log"\nappendfilename "it\'s \\xc3\\xa9"\n'
    source = request.getfixturevalue(writer)("--aof-use-rdb-preamble", preamble, config=config)
    client = source.connect()
    client("SET", "a", 1)
    rewrite(client)
    client.pipeline([("MULTI",), ("INCR", "a"), ("SET", "b", 3), ("EXEC",)])
    source.stop()
    target = request.getfixturevalue(reader)(config=config, start=False)
    shutil.copytree(source.dir / "my log", target.dir / "my log")
    target.start()
    assert strings(target) == {"a": "2", "b": "3"}


def test_history_and_leftovers_go_and_other_files_stay(start_server):
    server = with_parts(start_server, SET_A)
    kept = names(server) + ["other.aof.1.incr.aof", INCR + ".copy"]
    with (folder_of(server) / MANIFEST).open("a") as manifest:
        manifest.write("file older seq 1 type h\nfile gone seq 2 type h\n")
    for name in ["older", "appendonly.aof.2.base.rdb", "temp-" + MANIFEST, *kept[-2:]]:
        (folder_of(server) / name).write_bytes(SET_B)
    server.start()
    assert strings(server) == {"a": "1"}
    assert names(server) == sorted(kept)


@pytest.mark.parametrize("interrupted", [False, True])
def test_a_single_file_is_upgraded(start_server, interrupted):
    server = start_server(*ON, start=False)
    (server.dir / "appendonly.aof").write_bytes(SET_A + SET_B[:-3])
    if interrupted:
        folder_of(server).mkdir()
        (folder_of(server) / MANIFEST).write_text("file appendonly.aof seq 1 type b\n")
    server.start()
    assert not (server.dir / "appendonly.aof").exists()
    assert names(server) == ["appendonly.aof", INCR, MANIFEST]
    server.connect()("INCR", "a")
    server.restart()
    assert strings(server) == {"a": "2"}
    rewrite(server.connect())
    assert "appendonly.aof" not in names(server)


@pytest.mark.parametrize("tail", [SET_B[:-1], bytes(5000), encode("MULTI") + SET_B],
                         ids=["command", "zeros", "transaction"])
@pytest.mark.parametrize("later", [(), (b"",)], ids=["last", "before-empty"])
def test_a_torn_tail_is_cut_only_if_allowed(start_server, tail, later):
    server = with_parts(start_server, SET_A + tail, *later, flags=("--aof-load-truncated", "no"))
    assert_refused(server, INCR, "offset", "aof-load-truncated")
    server.restart(*ON)
    assert "torn tail" in server.log
    assert (folder_of(server) / INCR).read_bytes() == SET_A
    server.connect()("INCR", "a")
    server.restart()
    assert strings(server) == {"a": "2"}


def after(*commands):
    """An incr file that follows a first one with these commands."""
    return b"#AFTER:1:%d\r\n" % len(b"".join(commands)) + encode("SET", "c", 3)


@pytest.mark.parametrize("tail", [b"", SET_B[:-1], bytes(len(SET_B))])
def test_the_log_ends_at_a_gap_between_two_files(start_server, tail):
    later = after(SET_A, SET_B)
    strict = with_parts(start_server, SET_A + tail, later, flags=("--aof-load-truncated", "no"))
    assert_refused(strict, INCR, f"offset {len(SET_A)}")
    server = with_parts(start_server, SET_A + tail, later)
    check = subprocess.run([KVSERVER, "--check", folder_of(server)], capture_output=True, text=True)
    assert check.returncode == 1 and f"offset {len(SET_A)}" in check.stdout
    server.start()
    assert strings(server) == {"a": "1"}
    assert (folder_of(server) / "appendonly.aof.2.incr.aof.original-1").read_bytes() == later
    assert server.connect()("SET", "d", 4) == "OK"
    server.restart()
    assert strings(server) == {"a": "1", "d": "4"}


@pytest.mark.parametrize("between", [(), (b"",)], ids=["adjacent", "past an empty file"])
def test_a_seam_without_a_gap_changes_nothing(start_server, start_redis, between):
    for start in start_server, start_redis:
        server = with_parts(start, SET_A + SET_B, *between, after(SET_A, SET_B))
        server.start()
        assert strings(server) == {"a": "1", "b": "2", "c": "3"}


@pytest.mark.parametrize("incrs", [(SET_A + SET_B[:-1], SET_A), (SET_A + b"junk\r\n" + SET_B,)])
def test_damage_in_the_middle_is_refused(start_server, incrs):
    assert_refused(with_parts(start_server, *incrs), INCR, f"offset {len(SET_A)}")


def test_a_torn_base_is_refused(start_server):
    assert_refused(with_parts(start_server, b"", base=SET_A[:-1]), "1.base.aof", "offset")


@pytest.mark.parametrize("index", range(3), ids=["base", "incr", "manifest"])
def test_a_missing_file_is_refused(start_server, index):
    server = with_the_kept_folder(start_server)
    name = names(server)[index]
    (folder_of(server) / name).unlink()
    assert_refused(server, name)


@pytest.mark.parametrize("index", [0, 2], ids=["base", "manifest"])
@pytest.mark.parametrize("size", [0, 3, 50])
def test_a_truncated_file_is_refused(start_server, index, size):
    server = with_the_kept_folder(start_server)
    path = folder_of(server) / names(server)[index]
    path.write_bytes(path.read_bytes()[:size])
    assert_refused(server, path.name, "offset")


def test_a_replayed_flushall_leaves_the_snapshot(start_server):
    server = with_parts(start_server, encode("FLUSHALL") + SET_A, flags=("--save", "3600 1"))
    shutil.copy(ROOT / "tests/data/version-10.rdb", server.dir / "dump.rdb")
    server.start()
    assert strings(server) == {"a": "1"}
    assert (server.dir / "dump.rdb").exists()


def test_a_second_server_cannot_use_the_log(start_server):
    first = start_server(*ON)
    first.connect()("SET", "a", 1)
    assert "another server" in start_server(*ON, "--dir", first.dir, start=False).start_failing()
    second = start_server("--dir", first.dir).connect()
    assert "another server" in second("CONFIG", "SET", "appendonly", "yes")
    assert "another server" in second("BGREWRITEAOF")
    assert second.pipeline([("SET", "b", 2), ("SAVE",)]) == ["OK", "OK"]
    first.restart()
    assert strings(first) == {"a": "1"}


@pytest.mark.parametrize("option", ["appenddirname", "appendfilename"])
@pytest.mark.parametrize("name", ["", "a/b", "..", "x" * 121])
def test_a_bad_name_is_refused(start_server, option, name):
    assert f"{option} can't be" in start_server(f"--{option}", name, start=False).start_failing()


def test_no_preamble_warns(start_server):
    server = start_server("--aof-use-rdb-preamble", "no")
    for value in ("yes", "no"):
        assert server.connect()("CONFIG", "SET", "aof-use-rdb-preamble", value) == "OK"
    assert server.log.count("'aof-use-rdb-preamble no' is ignored") == 2
