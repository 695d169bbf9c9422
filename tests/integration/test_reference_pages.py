"""The pages of docs/ that are generated from the server's tables."""

import re
import subprocess

import pytest

from support import KVSERVER, ROOT
from support.config import get


def generate(page):
    return subprocess.check_output([KVSERVER, "--reference", page], text=True)


@pytest.mark.parametrize("page", ["options", "commands"])
def test_the_page_is_up_to_date(page):
    if (ROOT / "docs" / f"{page}.md").read_text() != generate(page):
        pytest.fail(f"docs/{page}.md is out of date: run `make docs`")


def test_each_option_is_listed_and_is_neither_ignored_nor_refused(client):
    ours, foreign = (set(re.findall(r"`([\w-]+)`", part))
                     for part in generate("options").split("## Refused"))
    names = set(get(client, "*"))
    assert names <= ours and not names & foreign


def test_each_command_is_listed_and_is_not_called_missing(client):
    ours, missing = generate("commands").split("## Not supported")
    names = {entry[0].decode().upper() for entry in client("COMMAND")}
    assert names == set(re.findall(r"^\| `([\w-]+)", ours, re.MULTILINE))
    assert not names & set(re.findall(r"`([\w-]+)`", missing))
