"""kvserver --check, and --fix."""

import shutil
import subprocess

import pytest

from support import KVSERVER, encode

SET = encode("SET", "k", "v")
MANIFEST = "".join(f"file a.{n}.aof seq {n} type {kind}\n" for n, kind in enumerate("bii", 1))


def check(path, *flags, prefix=(), **options):
    command = [*prefix, KVSERVER, "--check", path, *flags]
    done = subprocess.run([str(word) for word in command], stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT, text=True, timeout=60, **options)
    assert done.returncode in (0, 1) and "Sanitizer" not in done.stdout, done.stdout
    return done.returncode, done.stdout


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def assert_refused(folder, path, cause, *flags, **options):
    before = contents(folder)
    status, output = check(path, *flags, **options)
    assert status == 1 and cause in output, output
    assert contents(folder) == before


@pytest.fixture
def log(tmp_path):
    """A log's folder. Each of its three files needs the one before it."""
    folder = tmp_path / "log"
    folder.mkdir()
    (folder / "a.manifest").write_text(MANIFEST)
    (folder / "a.1.aof").write_bytes(SET)
    (folder / "a.2.aof").write_bytes(encode("RENAME", "k", "l"))
    (folder / "a.3.aof").write_bytes(encode("RENAME", "l", "m"))
    return folder


def append(path, data):
    path.write_bytes(path.read_bytes() + data)


@pytest.fixture
def snapshot(server, client, tmp_path):
    client.pipeline([
        ("SET", "a", 1), ("SET", "b", 2, "EX", 1000), ("RPUSH", "l", 1), ("HSET", "h", 1, 2),
        ("SELECT", 3), ("SADD", "s", 1), ("ZADD", "z", 1, 2), ("SAVE",)])
    path = tmp_path / "dump.rdb"
    path.write_bytes((server.dir / "dump.rdb").read_bytes())
    return path


def test_a_snapshot_is_counted(snapshot, tmp_path):
    assert check("dump.rdb", cwd=tmp_path) == (0, (
        '"dump.rdb": a whole snapshot\nkeys: 6\n  string: 2\n  list: 1\n  hash: 1\n  set: 1\n'
        "  zset: 1\ndeadlines: 1 (0 have passed)\nkeys in database 0: 4\nkeys in database 3: 2\n"))
    assert list(tmp_path.iterdir()) == [snapshot]
    assert_refused(tmp_path, snapshot, "database 3, but 'databases' is 2", "--databases", 2)


@pytest.mark.parametrize("name", ["dump.rdb", "backup"])
def test_a_damaged_snapshot_is_reported_and_never_cut(snapshot, tmp_path, name):
    path = snapshot.rename(tmp_path / name)
    path.write_bytes(path.read_bytes()[:-3])
    assert_refused(tmp_path, path, f"at offset {path.stat().st_size - 5}")
    assert_refused(tmp_path, path, "--fix changes nothing", "--fix")


@pytest.mark.parametrize("name", [".", "a.manifest", "a.3.aof"])
def test_a_log_is_replayed_from_its_base(log, tmp_path, name):
    before = contents(tmp_path)
    for flags in [], ["--fix"]:
        status, output = check(log / name, *flags)
        assert status == 0
        assert output.startswith('"a.1.aof": whole, 27 bytes, 1 commands\n"a.2.aof": whole')
        assert '"a.3.aof": whole' in output and "keys: 1\n  string: 1\n" in output
        assert contents(tmp_path) == before


@pytest.mark.parametrize("tail, fault", [
    (SET[:-3], "it ends inside a command, at offset 30"),
    (bytes(100), "it ends in zeros, at offset 30"),
    (encode("MULTI") + SET, "it ends inside a transaction, at offset 30"),
    (b"?" + SET, "it is damaged: expected a command, at offset 30"),
], ids=["torn", "zeros", "transaction", "damage"])
def test_fix_cuts_and_keeps_each_original(log, tmp_path, tail, fault):
    last = log / "a.3.aof"
    last.chmod(0o600)
    whole = last.read_bytes()
    for number in 1, 2:
        append(last, tail * number if tail[0] == 0 else tail)
        damaged = last.read_bytes()
        assert_refused(tmp_path, log, fault)
        before = contents(tmp_path)
        status, output = check(log, "--fix")
        assert status == 0 and f"drops the last {len(damaged) - len(whole)} of its" in output
        copy = log / f"a.3.aof.original-{number}"
        assert contents(tmp_path) == {**before, last: whole, copy: damaged}
        assert copy.stat().st_mode == last.stat().st_mode
        assert check(log)[0] == 0


def test_fix_cuts_a_single_file_after_its_snapshot(snapshot, tmp_path):
    path = tmp_path / "appendonly.aof"
    path.write_bytes(snapshot.read_bytes() + SET + SET[:9])
    status, output = check(path, "--fix")
    assert status == 0 and "keys: 7\n" in output
    assert path.read_bytes() == snapshot.read_bytes() + SET


def test_fix_does_not_cut_without_a_copy(log, tmp_path):
    append(log / "a.3.aof", bytes(5000))
    assert_refused(tmp_path, log, "cannot keep a copy", "--fix", prefix=["prlimit", "--fsize=4096"])


@pytest.mark.parametrize("name", [".", "a.2.aof"])
def test_fix_refuses_a_file_that_was_synced_before_the_next(log, tmp_path, name):
    append(log / "a.2.aof", SET[:5])
    assert_refused(tmp_path, log / name, "not the last of its manifest", "--fix")


def seam(size):
    return b"#AFTER:2:%d\r\n" % size + encode("SET", "later", 1)


@pytest.mark.parametrize("name", [".", "a.2.aof"])
@pytest.mark.parametrize("tail, later, is_emptied", [
    (SET[:5], b"", False),
    (SET[:5], seam(2 * len(SET)), True),
    (b"", seam(2 * len(SET)), True),
    (bytes(9), b"#AFT", True),
    (bytes(9), seam(len(SET)), False),
], ids=["before an empty file", "torn", "short", "before a torn seam", "past the seam"])
def test_fix_mends_an_earlier_file_as_a_start_does(
        start_server, log, tmp_path, name, tail, later, is_emptied):
    (log / "a.2.aof").write_bytes(SET + tail)
    (log / "a.3.aof").write_bytes(later)
    server = start_server(
        "--appendonly", "yes", "--appenddirname", "log", "--appendfilename", "a", start=False)
    started = shutil.copytree(log, server.dir / "log")
    server.start()

    assert_refused(tmp_path, log / name, f"at offset {len(SET)}")
    assert (f"would drop the {len(later)} bytes of the later" in check(log / name)[1]) == is_emptied
    status, output = check(log / name, "--fix")
    assert status == 0, output
    assert check(log)[0] == 0
    for file, whole in ("a.2.aof", SET), ("a.3.aof", b"" if is_emptied else later):
        assert (log / file).read_bytes() == (started / file).read_bytes() == whole
    originals = {path.name: path.read_bytes() for path in log.glob("*.original-*")}
    assert originals.pop("a.2.aof.original-1", None) == (SET + tail if tail else None)
    assert originals == ({"a.3.aof.original-1": later} if is_emptied else {})


def test_fix_of_an_earlier_file_notices_a_writer_of_the_last(log, tmp_path):
    append(log / "a.2.aof", SET[:5])
    with (log / "a.3.aof").open("wb"):
        assert_refused(tmp_path, log / "a.2.aof", "a.3.aof is in use by a running server", "--fix")


def test_fix_refuses_what_is_not_damage(log, tmp_path):
    append(log / "a.3.aof", encode("XADD", "s", "1-1", "f", "v"))
    assert_refused(tmp_path, log, "--fix changes nothing", "--fix")
    (tmp_path / "notes").write_text("hello\n")
    assert_refused(tmp_path, tmp_path / "notes", "may not be a log", "--fix")


@pytest.mark.parametrize("starter", ["start_server", "start_redis"])
def test_fix_refuses_the_log_of_a_running_server(request, starter):
    server = request.getfixturevalue(starter)("--appendonly", "yes", "--appendfsync", "always")
    assert server.connect()("SADD", "s", 1) == 1
    folder = server.dir / "appendonlydir"
    assert "  set: 1\n" in check(folder)[1]
    append(max(folder.glob("*.incr.aof")), SET[:5])
    is_ours = starter == "start_server"
    holder = f"another server (pid {server.pid})" if is_ours else "a running server"
    assert_refused(server.dir, folder, f"is in use by {holder}", "--fix")


def test_faults_of_the_folder_are_named(log, tmp_path):
    (log / "a.2.aof").unlink()
    assert_refused(tmp_path, log, '"a.2.aof": No such file')
    (log / "a.manifest").write_text("file a.1.aof seq 1 type q\n")
    assert_refused(tmp_path, log, "a.manifest: 'type' is unknown, in line 1")
    assert_refused(tmp_path, tmp_path, "holds no manifest")
    assert_refused(tmp_path, tmp_path / "absent", "No such file")


@pytest.mark.parametrize("flags, cause", [
    (["--check"], "--check takes one file"), (["--check", "a", "b"], "--check takes one file"),
    (["--fix"], "--fix needs --check"), (["--check", "a", "--fix", "b"], "--fix takes no value"),
])
def test_bad_usage(start_server, flags, cause):
    assert cause in start_server(*flags, start=False).start_failing()
