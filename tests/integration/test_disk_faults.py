"""Power cuts and failed calls, at every file call of saves and of logs. The numbers in brackets
are the invariants of docs/durability.md.

DISK_FAULTS=all adds cases, and cuts the power at every call that follows a failed one. That takes
many minutes.
"""

import os
import shutil
from itertools import count, pairwise

import pytest

from conftest import server_factory
from disk.life import Life, Recovery
from support import ROOT, Error, wait_until

EXHAUSTIVE = os.environ.get("DISK_FAULTS") == "all"
TRACED = os.environ.get("KVSERVER_TRACED", ROOT / "build/release/kvserver-traced")
LOG = ("--appendonly", "yes")
REWRITING = ("aof_rewrite_in_progress", "aof_rewrite_scheduled")


def calls_in(records):
    """(place, name) of the server's calls, between which the test's notes fall anywhere."""
    return [(at, record[0]) for at, record in enumerate(records)
            if record[0] not in ("acknowledged", "durable")]


# ---- What the server lives through ----

def saves(life):
    """[8] The former snapshot stays until a new one is whole, and a reported save is durable."""
    life.write(2)
    if life.client("SAVE") == "OK":
        life.note("durable", life.last_write)
    life.write(2)
    saved = life.last_write
    assert life.client("BGSAVE") == "Background saving started"
    life.write(2)
    if life.wait_for_child("rdb_bgsave_in_progress")["rdb_last_bgsave_status"] == "ok":
        life.note("durable", saved)


def rewrite(life):
    """[7] Writes go on before, during and after it."""
    life.write(2)
    with life.holding("child"):
        started = life.client("BGREWRITEAOF")
        assert not isinstance(started, Error) or life.has_failed(), started
        wait_until(lambda: life.client.info("stats")["total_forks"] or life.has_failed(), "a fork")
        life.try_write()
        life.try_write()
    status = life.wait_for_child(*REWRITING)["aof_last_bgrewrite_status"]
    assert status == "ok" or life.has_failed()
    life.write(2)


def rewrite_under_always(life):
    """[2]"""
    life.every_write_is_durable = True
    rewrite(life)


def rewrite_and_shut_down(life):
    """[3] A clean exit leaves everything on the disk, under any policy."""
    rewrite(life)
    life.client.send("SHUTDOWN")
    if life.client.is_closed() and life.server.wait() == 0:
        life.note("durable", life.last_write)


def rewrite_on_a_slow_disk(life):
    """[4] The next file is written, and no client waits, while the former one is not synced."""
    with life.holding("sync"):
        rewrite(life)


def write_and_idle(life):
    """[3] The sync of `everysec` comes by itself."""
    life.write(2)
    wait_until(lambda: calls_in(life.records())[-1][1] == "sync", "the sync")
    life.note("durable", life.last_write)


def write_under_always(life):
    life.every_write_is_durable = True
    life.write(2)


def turn_the_log_on(life):
    """[11] The snapshot counts until the log is whole."""
    life.write(1)
    assert life.client("CONFIG", "SET", "appendonly", "yes") == "OK"
    life.write(2)
    assert life.wait_for_child(*REWRITING)["aof_last_bgrewrite_status"] == "ok"
    write_under_always(life)


# ---- What it starts on. Each holds writes 1 and 2. ----

def first_writes(start_server, *flags):
    server = start_server(*flags)
    server.connect().pipeline([("RPUSH", "all", 1, 2), ("RPUSH", "even", 2)])
    server.stop()
    return server.dir


def a_snapshot(start_server):
    return first_writes(start_server, "--save", "3600 1")


def a_log(start_server):
    return first_writes(start_server, *LOG)


def a_torn_log(start_server):
    """[5]"""
    folder = a_log(start_server)
    with max(folder.glob("*/*.incr.aof")).open("ab") as file:
        file.write(b"*1\r\n$5\r\nMULTI\r\n*3\r\n$5\r\nRPUSH\r\n$3\r\nall\r\n$2\r\n99\r\n*1\r")
    return folder


def a_single_file_log(start_server):
    """As Redis wrote them before 7.0."""
    folder = a_snapshot(start_server)
    (folder / "dump.rdb").rename(folder / "appendonly.aof")
    return folder


def policy(name):
    return *LOG, "--appendfsync", name


# name: the files at the start, the flags, and the life
LIVES = {
    "saves": (a_snapshot, (), saves),
    "always": (a_log, policy("always"), rewrite_under_always),
    "everysec": (a_log, policy("everysec"), rewrite_and_shut_down),
    "no": (a_log, policy("no"), rewrite_and_shut_down),
    "slow disk": (a_log, policy("everysec"), rewrite_on_a_slow_disk),
    "idle": (a_log, policy("everysec"), write_and_idle),
    "first start": (a_snapshot, policy("always"), write_under_always),
    "torn tail": (a_torn_log, policy("always"), write_under_always),
    "single file": (a_single_file_log, policy("always"), write_under_always),
    "turned on": (a_snapshot, ("--appendfsync", "always"), turn_the_log_on),
}


class Trial:
    def __init__(self, name, start_server, start_traced):
        make_files, self.flags, self.script = LIVES[name]
        self.files = make_files(start_server)
        self.start_traced = start_traced
        self.has_log = "yes" in self.flags
        self.recovery = Recovery(start_server(*(() if name == "saves" else LOG), start=False))

    def live(self, failure=""):
        env = {"TRACE_JOURNAL": "../journal", "TRACE_FAIL": failure}
        server = self.start_traced(*self.flags, "--hz", 500, env=env, start=False)
        shutil.copytree(self.files, server.dir, dirs_exist_ok=True)
        life = Life(server, server.dir.parent / "journal", inherited=[1, 2])
        life.journal.touch()
        if life.start():
            self.script(life)
        else:
            assert life.has_failed() and server.wait() == 1, server.log
        life.end()
        return life

    def first_fault(self, life, records, since=0, thorough=True):
        """[1] for a kill, [2] and [3] for a power cut, [4] and [5] for both."""
        for at, disk, acknowledged, durable in life.moments(records):
            if at < since:
                continue
            crashes = [(image, how, durable) for image, how in disk.after_power_cut().items()]
            kill = disk.after_kill(), "a kill", acknowledged if self.has_log else durable
            for image, how, required in [kill, *(crashes if thorough else crashes[:1])]:
                if fault := self.recovery.fault_in(image, life.applied, required):
                    return f"{life.story(at)}\nthen {how}: {fault}\n{life.server.log}"
        return None


@pytest.fixture
def trial(life_name, start_server, tmp_path_factory):
    assert os.path.exists(TRACED), f"{TRACED} is missing: `make integration-test` builds it"
    with server_factory(TRACED, tmp_path_factory) as start_traced:
        yield Trial(life_name, start_server, start_traced)


def only_if_exhaustive(cases):
    return cases if EXHAUSTIVE else []


@pytest.mark.parametrize("life_name", [
    name for name in LIVES if EXHAUSTIVE or name not in ("everysec", "no")])
def test_a_crash_after_any_call(trial):
    life = trial.live()
    if fault := trial.first_fault(life, life.records()):
        pytest.fail(fault, pytrace=False)
    life.check_the_model()


@pytest.mark.parametrize("life_name, caller", [
    ("saves", "main"), ("saves", "child"), ("always", "main"), ("always", "child"),
    ("everysec", "helper"),
    *only_if_exhaustive([
        ("always", "helper"), ("everysec", "main"), ("first start", "main"), ("torn tail", "main"),
        ("single file", "main")]),
])
@pytest.mark.parametrize("in_a_row", [1, *only_if_exhaustive([3])])
def test_the_failure_of_any_call(trial, caller, in_a_row):
    """[9] and [10]"""
    for number in count(1):
        life = trial.live(f"{caller} {number} {in_a_row}")
        if not life.has_failed():
            break
        records = life.records()
        failure = [record[0] for record in records].index("failed")
        since = failure if EXHAUSTIVE else len(records) - 1
        if fault := trial.first_fault(life, records, since, thorough=EXHAUSTIVE):
            pytest.fail(f"call {number}:\n{fault}", pytrace=False)
    assert number > 1


@pytest.mark.parametrize("life_name", ["saves", "first start"])
def test_a_missing_sync_is_noticed(trial):
    """The test of the test: the journal is checked as if the server had left out a sync that
    follows a write or a rename, and every later one of that file or folder."""
    life = trial.live()
    records = life.records()
    syncs = [at for (_, before), (at, call) in pairwise(calls_in(records))
             if call == "sync" and before in ("write", "rename")]
    assert len(syncs) >= 4
    for at in syncs:
        rest = [record for record in records[at:] if record != records[at]]
        assert trial.first_fault(life, records[:at] + rest, since=at), life.story(at)
