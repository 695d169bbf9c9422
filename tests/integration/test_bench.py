"""The measuring kit in scripts/bench, at a size that shows only that it works."""

import importlib
import json
import os
import subprocess
import sys

import pytest

from support import KVSERVER, ROOT

KIT = ROOT / "scripts" / "bench"
BEGIN, END = "<!-- results: begin -->", "<!-- results: end -->"


def run(*words, **options):
    return subprocess.run([str(word) for word in words], capture_output=True, text=True,
                          timeout=300, **options)


@pytest.fixture(scope="module")
def tools(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bench-tools")
    made = run("make", "-C", ROOT, f"BENCH_FOLDER={folder}", "bench-tools",
               env=os.environ | {"MAKEFLAGS": ""})
    assert made.returncode == 0, made.stderr
    return folder


def bench(tools, results, *words):
    return run(sys.executable, KIT / "run.py", "--tools", tools, "--results", results,
               "--kvserver", KVSERVER, "--rounds", 1, "--scale", 0.001, "--time-scale", 0.01,
               *words)


def report(results, page, *flags):
    return run(sys.executable, KIT / "report.py", results, page, *flags)


def saved(results, case):
    return json.loads((results / f"{case}.json").read_text())


def test_cases_run_merge_and_are_reported(tools, tmp_path):
    # Not system-calls, since perf needs privileges.
    cases = """strings volatile collections snapshot resize reclaim shapes redis-benchmark
               append-log scaling doubling idle housekeeping latency fork suppression
               eviction unpipelined""".split()
    for words in ([*cases, "--servers", "kvserver"],
                  ["strings", "latency", "noise", "--servers", "redis", "floor"]):
        result = bench(tools, tmp_path, *words)
        assert result.returncode == 0, result.stdout + result.stderr
    assert list(saved(tmp_path, "strings")) == ["kvserver", "redis", "floor"]
    assert list(saved(tmp_path, "suppression")) == ["kvserver", "not suppressed"]
    core = [name for case in cases[:6] for name in saved(tmp_path, case)["kvserver"]["samples"]]
    assert set(core) == set(json.loads((KIT / "targets.json").read_text()))

    page = tmp_path / "page.md"
    page.write_text(f"before\n{BEGIN}\nstale\n{END}\nafter\n")
    assert "did not run at full size" in report(tmp_path, page, "--full-size-only").stderr
    assert "stale" in page.read_text()
    assert report(tmp_path, page).returncode == 0
    text = page.read_text()
    assert text.startswith("before\n") and text.endswith("after\n") and "stale" not in text
    assert "these are not results" in text and "**Not run:** `system-calls`." in text
    for plot in "performance-rates.png", "performance-latency.png":
        assert (tmp_path / plot).read_bytes().startswith(b"\x89PNG")


def test_servers_in_step_take_turns_and_their_bursts_are_averaged(tools, monkeypatch):
    monkeypatch.syspath_prepend(KIT)
    case, lineup, rounds, server = map(importlib.import_module,
                                       ["case", "lineup", "rounds", "server"])
    ports = []

    def work(running):
        for rate in 1, 2, 6:
            ports.append(running.port)
            yield "burst kops/s", rate

    both = dict.fromkeys(["kvserver", "redis"], lineup.entrant(str(KVSERVER)))
    columns = rounds.measure(case.Case(work, "", in_step=True), both, 1, server.Setup(tools, 1, 1))
    assert ports[0] != ports[1] and ports == ports[:2] * 3
    assert [column.samples for column in columns.values()] == [{"burst kops/s": [3]}] * 2


def test_a_server_that_fails_is_recorded(tools, tmp_path):
    assert bench(tools, tmp_path, "idle", "--kvserver", "false").returncode == 1
    assert saved(tmp_path, "idle")["kvserver"]["failure"] == "did not start"


def test_the_load_sends_what_it_is_asked_to(tools, server):
    client, load = server.connect(), (tools / "load", server.port)
    run(*load, "-c", 3, "-p", 4, "-f", 95, "-n", 10, "-g", 50, "SET", "k#####", "g@@", check=True)
    assert sorted(client("KEYS", "*")) == [b"k%05d" % number for number in range(95, 105)]
    assert client("MGET", "k00099", "k00100") == [b"g01", b"g02"]
    read = json.loads(run(*load, "-n", 100, "MGET", "k#####", "k00100").stdout)
    assert (read["ops"], read["nils"]) == (100, 95)
    refused = run(*load, "-n", 1, "LPOP", "k00100")
    assert refused.returncode == 1 and "WRONGTYPE" in refused.stderr
    assert "not a number from 1 to 1024" in run(*load, "-c", 0, "PING").stderr


def test_the_report_marks_losses_and_ignores_noise(tmp_path):
    def save(case, **servers):
        facts = dict(version="1", machine="m", date="d", scale=1, time_scale=1, rounds=3)
        columns = {name: facts | {"samples": samples} for name, samples in servers.items()}
        (tmp_path / f"{case}.json").write_text(json.dumps(columns))

    save("volatile", kvserver={"fill-ttl kops/s": [1, 400, 900], "ttl-key bytes": [50] * 3},
         redis={"fill-ttl kops/s": [100] * 3, "ttl-key bytes": [100] * 3},
         valkey={"fill-ttl kops/s": [500] * 3, "ttl-key bytes": [40]})
    save("resize", kvserver={"grow-pause ms": [[20, 2], [1, 3], [1, 30]]},
         redis={"grow-pause ms": [[1, 8]] * 3})
    save("idle", kvserver={})
    assert report(tmp_path, tmp_path / "page.md", "--full-size-only").returncode == 0
    lines = [" ".join(line.split()) for line in (tmp_path / "page.md").read_text().splitlines()]
    for line in [
        "| fill-ttl kops/s | 400.0 | 100.0 | 500.0 | 4.00 | 3.3× | met; **behind valkey** |",
        "| ttl-key bytes | 50.0 | 100.0 | - | 2.00 | 2.25× | **missed** |",
        "| grow-pause ms | 2.00 | 8.00 | 4.00 | 2× | met |",
        "- Targets met: 2 of 4.",
        "- **Not measured:** `idle` (idle-connection).",
    ]:
        assert line in lines
