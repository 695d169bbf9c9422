"""The binary carries Debian's hardening."""

import re
import subprocess

import pytest

from support import KVSERVER


@pytest.fixture(scope="module")
def elf():
    return subprocess.run(["readelf", "--wide", "--segments", "--dynamic", "--dyn-syms", KVSERVER],
                          capture_output=True, text=True, check=True).stdout


def test_it_is_position_independent_and_its_relocations_are_read_only(elf):
    assert re.search(r"FLAGS_1.* NOW PIE", elf)
    assert "GNU_RELRO" in elf


def test_its_stack_is_not_executable(elf):
    assert re.search(r"GNU_STACK.* RW +0x", elf)


def test_its_stack_frames_and_library_calls_are_checked(elf):
    if "__asan_init" in elf or b".gcda" in KVSERVER.read_bytes():
        pytest.skip("the sanitize and coverage builds leave these checks out")
    assert "__stack_chk_fail" in elf
    assert "__vsnprintf_chk" in elf
