"""Where the checkout, the binary under test and the outside test files are."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[3]
KVSERVER = Path(os.environ.get("KVSERVER", ROOT / "kvserver")).absolute()


def shared_path(*parts):
    """A path in ../shared, beside the checkout. Skips the test where it is absent."""
    path = ROOT.parent.joinpath("shared", *parts)
    if not path.exists():
        pytest.skip(f"the outside test files at {path} are absent")
    return path
