"""What the kernel knows about a process."""

import contextlib
from pathlib import Path

from server import Refused


def size_field(path: str, name: str) -> int:
    """The bytes in a line such as `VmHWM: 12 kB`."""
    for line in Path(path).read_text().splitlines():
        if line.startswith(f"{name}:"):
            return int(line.split()[1]) * 1024
    raise Refused(f"{path} has no {name}")


def peak_resident(pid: int) -> int:
    return size_field(f"/proc/{pid}/status", "VmHWM")


def reset_peak_resident(pid: int) -> None:
    Path(f"/proc/{pid}/clear_refs").write_text("5")


def unshared_bytes(pid: int) -> int:
    """For a forked child: the pages that it no longer shares with its parent."""
    return size_field(f"/proc/{pid}/smaps_rollup", "Private_Dirty")


def thread_cpu_us(pid: int, thread: int) -> float:
    """Exact while the thread sleeps; while it runs, up to a scheduler tick behind."""
    return int(Path(f"/proc/{pid}/task/{thread}/schedstat").read_text().split()[0]) / 1e3


def process_cpu_us(pid: int) -> float:
    return sum(thread_cpu_us(pid, int(task.name)) for task in Path(f"/proc/{pid}/task").iterdir())


def child_of(pid: int) -> int:
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):  # it has just ended
            if int(stat.read_text().rpartition(")")[2].split()[1]) == pid:
                return int(stat.parent.name)
    raise Refused("the server has no child")
