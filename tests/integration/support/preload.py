"""Small C libraries that stand in for calls of libc."""

import os
import subprocess
from pathlib import Path


def preload_env(source, folder):
    """Builds a file of tests/integration in `folder`. Returns the variables that preload it."""
    library = folder / "shim.so"
    source = Path(__file__).parents[1] / source
    subprocess.run(["cc", "-D_GNU_SOURCE", "-shared", "-fPIC", "-o", library, source], check=True)
    asan_options = os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0"
    return {"LD_PRELOAD": str(library), "ASAN_OPTIONS": asan_options}
