"""node-redis, unchanged and in RESP3."""

import json
import os
import subprocess
from pathlib import Path

from support import ROOT
from support.waiting import PATIENCE_SECONDS

MODULES = ROOT / "build" / "node" / "node_modules"


def test_a_scan_a_transaction_and_a_blocking_pop(server):
    assert (MODULES / "redis").is_dir(), "node-redis is missing: run scripts/install-deps test"
    output = subprocess.check_output(
        ["node", Path(__file__).with_name("node_redis.js"), str(server.port)],
        env={**os.environ, "NODE_PATH": str(MODULES)}, timeout=PATIENCE_SECONDS)
    assert json.loads(output) == {
        "protocol": 3,
        "scanned": sorted(f"item:{i}" for i in range(500)),
        "replies": ["OK", 2, "2"],
        "aborted": True,
        "timedOut": None,
        "popped": {"key": "jobs", "element": "first"},
    }
