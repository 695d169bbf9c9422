"""Small C libraries that stand in for calls of libc."""

import os
import subprocess
from pathlib import Path


def preload_env(names, folder):
    """Builds files of tests/integration, named with spaces between, as a library in `folder`.

    Returns the variables that preload it.
    """
    library = folder / "shim.so"
    sources = [Path(__file__).parents[1] / name for name in names.split()]
    subprocess.run(["cc", "-D_GNU_SOURCE", "-shared", "-fPIC", "-o", library, *sources], check=True)
    asan_options = os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0"
    return {"LD_PRELOAD": str(library), "ASAN_OPTIONS": asan_options}
