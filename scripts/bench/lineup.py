"""The servers that take part, and the machine that they run on."""

import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import procfs

REDIS_FLAGS = "--port {port} --bind 127.0.0.1 --dir {dir} --save ''"
POGOCACHE_FLAGS = "-h 127.0.0.1 -p {port} --threads 1"


@dataclass(frozen=True)
class Entrant:
    command: str
    version: str


def entrant(given: str, flags: str = REDIS_FLAGS) -> Entrant:
    """`given` is a path, or a whole command with {port} and perhaps {dir} in it."""
    command = given if "{port}" in given else f"{shlex.quote(given)} {flags}"
    program = shlex.split(command)[0]
    if not shutil.which(program):
        sys.exit(f"Cannot run {program}: there is no such program.")
    said = subprocess.run([program, "--version"], capture_output=True, text=True, timeout=10)
    first_line = said.stdout.partition("\n")[0]
    return Entrant(command, re.sub(r" (bits|build)=\S+| sha=0+:0", "", first_line) or "unknown")


def debian_redis(tools: Path) -> Entrant:
    """redis-check-rdb is the whole server when it runs under that name, and starts no service."""
    checker, link = shutil.which("redis-check-rdb"), tools / "redis-server"
    if not checker:
        sys.exit("redis-tools is missing: run scripts/install-deps bench")
    if link.resolve() != Path(checker).resolve():
        link.unlink(missing_ok=True)
        link.symlink_to(checker)
    return entrant(str(link))


def floor(tools: Path) -> Entrant:
    return Entrant(f"{shlex.quote(str(tools / 'floor'))} {{port}}", "scripts/bench/floor.c")


def machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    setting = Path("/sys/kernel/mm/transparent_hugepage/enabled")
    huge_pages = re.search(r"\[(\w+)\]", setting.read_text() if setting.exists() else "")
    return (f"{model[1] if model else platform.machine()}, {len(os.sched_getaffinity(0))} cores, "
            f"{procfs.size_field('/proc/meminfo', 'MemTotal') / 2**30:.0f} GiB, "
            f"Linux {platform.release().partition('-')[0]}, "
            f"transparent huge pages `{huge_pages[1] if huge_pages else 'never'}`")
