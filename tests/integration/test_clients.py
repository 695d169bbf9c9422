"""Real clients, unchanged: redis-cli, redis-benchmark, hiredis and redis-py."""

import csv
import subprocess

import pytest
import redis

from support import ROOT

EXAMPLES = ROOT / "docs" / "examples"


def output_of(*command, stdin=""):
    """Runs a program that must end well and without a warning."""
    result = subprocess.run(
        [str(word) for word in command], input=stdin, capture_output=True, text=True, timeout=60)
    assert (result.returncode, result.stderr) == (0, "")
    return result.stdout


@pytest.mark.parametrize("protocol", ["-2", "-3"])
def test_redis_cli(server, protocol):
    script = 'SET greeting "hello world"\nGET greeting\nINCR n\nGET missing\nINCR greeting\n'
    assert output_of("redis-cli", "-p", server.port, protocol, "--no-raw", stdin=script) == (
        'OK\n"hello world"\n(integer) 1\n(nil)\n'
        "(error) ERR value is not an integer or out of range\n")


@pytest.mark.parametrize("depth", [1, 16])
def test_redis_benchmark(server, client, depth):
    report = output_of(
        "redis-benchmark", "-p", server.port, "-t", "ping,set,get,incr,mset", "-n", 800, "-c", 10,
        "-P", depth, "--csv")
    assert [row["test"] for row in csv.DictReader(report.splitlines())] == [
        "PING_INLINE", "PING_MBULK", "SET", "GET", "INCR", "MSET (10 keys)"]
    assert int(client("GET", "counter:__rand_int__")) >= 800


def test_hiredis_example(server, client, tmp_path):
    program = tmp_path / "visits"
    output_of("cc", "-Wall", "-Wextra", EXAMPLES / "visits.c", "-lhiredis", "-o", program)
    assert output_of(program, server.port).splitlines() == [
        "session 42 belongs to Ada Lovelace", "visit 1 to /", "visit 1 to /about", "visit 2 to /"]
    assert 0 < client("TTL", "session:42") <= 3600


def test_redis_py_example(server):
    text = "To be, or not to be: that is the question. To sleep!"
    assert output_of(EXAMPLES / "word_count.py", server.port, stdin=text).splitlines() == [
        "3 to", "2 be", "1 is", "1 not", "1 or"]


def test_redis_py_sets_up_its_connection_and_parses_replies(server):
    client = server.redis_py(db=2, client_name="worker", decode_responses=True)
    assert client.set("k", "v", ex=100, nx=True) is True
    assert client.set("k", "w", nx=True) is None
    assert client.incrbyfloat("price", 1.5) == 1.5
    assert client.client_getname() == "worker"
    assert client.config_get("databases") == {"databases": "16"}
    assert client.info()["db2"]["keys"] == 2
    assert client.command()["get"]["arity"] == 2
    with pytest.raises(redis.ResponseError, match="^value is not an integer"):
        client.incr("k")
