"""The main job on real input: the words of /usr/share/common-licenses, through redis-cli."""

import re
import shutil
from collections import Counter
from pathlib import Path

import pytest

from support import encode, wait_until

LICENSES = Path("/usr/share/common-licenses")


def assert_holds(server, counts):
    assert set(server.cli("--scan").split()) == set(counts)
    assert server.connect()("MGET", *counts) == [b"%d" % count for count in counts.values()]


@pytest.mark.skipif(not LICENSES.is_dir(), reason=f"{LICENSES} is absent")
def test_load_inspect_save_and_restart(start_server, start_redis):
    text = " ".join(path.read_text() for path in sorted(LICENSES.iterdir()))
    words = re.findall("[a-z]+", text.lower())
    counts = Counter(words)
    assert len(counts) > 1000

    server = start_server()
    report = server.cli("--pipe", stdin=b"".join(encode("INCR", word) for word in words))
    assert f"errors: 0, replies: {len(words)}" in report
    assert_holds(server, counts)
    assert set(server.cli("--scan", "--pattern", "licen[cs]*").split()) == {
        word for word in counts if re.match("licen[cs]", word)}

    # A scan that meets a shrink may repeat keys, but this table has only grown.
    digits = [len(str(count)) for count in counts.values()]
    report = server.cli("--bigkeys")
    assert f"{len(counts)} strings with {sum(digits)} bytes" in report
    assert re.search(rf"Biggest string found .* has {max(digits)} bytes", report)

    client = server.connect()
    usage = sum(client.pipeline(("MEMORY", "USAGE", word) for word in counts))
    assert f"{len(counts)} strings with {usage} bytes" in server.cli("--memkeys")

    assert server.cli("BGSAVE") == "Background saving started\n"
    wait_until(lambda: client.info("persistence")["rdb_bgsave_in_progress"] == 0)
    assert client.info("persistence")["rdb_last_bgsave_status"] == "ok"
    server.kill()
    server.start()
    assert_holds(server, counts)

    redis = start_redis(start=False)
    shutil.copy(server.dir / "dump.rdb", redis.dir)
    redis.start()
    assert_holds(redis, counts)
