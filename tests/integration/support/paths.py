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


def package_path(package, path):
    """A file of a Debian package that scripts/install-deps has unpacked, or else a skip."""
    folder = ROOT / "build" / "packages" / package
    if not folder.exists():
        pytest.skip(f"the package {package} is not unpacked: run scripts/install-deps test")
    return folder / path
