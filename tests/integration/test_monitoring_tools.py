"""The tools that operators point at Redis: the Prometheus exporter, and redis-cli's modes."""

import http.client
import subprocess
from contextlib import closing, contextmanager

from support import package_path, wait_until
from support.server import reserve_port


@contextmanager
def running(command, output_path):
    with output_path.open("wb") as output:
        process = subprocess.Popen(["setpriv", "--pdeathsig", "KILL", *map(str, command)],
                                   stdin=subprocess.DEVNULL, stdout=output, stderr=output)
    try:
        yield
    finally:
        process.kill()
        process.wait()


def scrape(port):
    """The metrics by name and labels, or None if nothing listens yet."""
    with closing(http.client.HTTPConnection("127.0.0.1", port)) as link:
        try:
            link.request("GET", "/metrics")
        except ConnectionRefusedError:
            return None
        lines = link.getresponse().read().decode().splitlines()
    samples = (line.rsplit(" ", 1) for line in lines if line.startswith("redis_"))
    return {name.removeprefix("redis_"): float(value) for name, value in samples}


def test_prometheus_exporter(start_server, tmp_path):
    exporter = package_path("prometheus-redis-exporter", "usr/bin/prometheus-redis-exporter")
    server = start_server("--maxmemory", "100mb", "--maxclients", 500,
                          "--latency-monitor-threshold", 20, "--enable-debug-command", "yes")
    server.connect()("SUBSCRIBE", "news")
    server.connect().pipeline([
        ("SET", "a", "x"), ("SET", "b", 2, "EX", 1000), ("GET", "a"), ("GET", "missing"), ("GET",),
        ("LPUSH", "a", 1), ("DEBUG", "SLEEP", 0.02)])
    log = tmp_path / "exporter.log"
    with reserve_port() as holder:
        port = holder.getsockname()[1]
        with running([exporter, "-redis.addr", f"127.0.0.1:{server.port}",
                      "-web.listen-address", f"127.0.0.1:{port}"], log):
            metrics = wait_until(lambda: scrape(port), "the exporter")

    expected = {
        "up": 1, 'exporter_last_scrape_error{err=""}': 0,
        'db_keys{db="db0"}': 2, 'db_keys_expiring{db="db0"}': 1, 'db_keys{db="db15"}': 0,
        'commands_total{cmd="get"}': 2, 'commands_rejected_calls_total{cmd="get"}': 1,
        'commands_failed_calls_total{cmd="lpush"}': 1, 'errors_total{err="WRONGTYPE"}': 1,
        "keyspace_hits_total": 1, "keyspace_misses_total": 1, "connected_clients": 3,
        "memory_max_bytes": 100 << 20, "config_maxclients": 500, "pubsub_channels": 1,
        "evicted_keys_total": 0, "rejected_connections_total": 0, "connected_slaves": 0}
    assert {name: metrics.get(name) for name in expected} == expected
    assert metrics['commands_duration_seconds_total{cmd="debug|sleep"}'] >= 0.02
    assert metrics['latency_spike_duration_seconds{event_name="command"}'] >= 0.02
    assert metrics["slowlog_length"] >= 1
    assert metrics["memory_used_bytes"] > 0
    assert "level=error" not in log.read_text()


def test_cli_stat(server, client, tmp_path):
    client.pipeline([("SET", i, i) for i in range(7)])
    output = tmp_path / "stat.log"
    with running(["stdbuf", "-oL", "redis-cli", "-p", server.port, "--stat", "-i", 0.01], output):
        wait_until(lambda: output.read_text().count("\n") >= 4, "two rows")
    keys, memory, clients, blocked, _, new_requests, _ = output.read_text().splitlines()[3].split()
    assert (keys, blocked) == ("7", "0")
    assert memory[-1] in "KM" and int(clients) >= 2
    assert new_requests == "(+1)"


def test_cli_latency(server):
    least, most, mean, samples = map(float, server.cli("--latency", "-i", 0.1).split())
    assert least <= mean <= most and samples >= 1


def test_cli_hotkeys(start_server):
    server = start_server("--maxmemory-policy", "allkeys-lfu")
    writes = [("SET", f"key:{i}", i) for i in range(50)]
    server.connect().pipeline(writes + [("GET", "key:7")] * 5000)
    ranking = [line for line in server.cli("--hotkeys").splitlines() if line.startswith("hot key")]
    assert ranking[0].endswith('"key:7"')
