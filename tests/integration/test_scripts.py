"""The project's own scripts. The installer meets only stand-ins for apt and sudo."""

import shutil
import subprocess

import pytest

from support import ROOT


def run_script(name, *args, env=None):
    return subprocess.run(
        [ROOT / "scripts" / name, *args], env=env, capture_output=True, text=True, timeout=60)


def check_includes(root, path, header):
    for name, text in {"db/db.h": "", path: f"#include <stdio.h>\n#include {header}\n"}.items():
        (root / name).parent.mkdir(exist_ok=True)
        (root / name).write_text(text)
    return run_script("check-includes", root)


@pytest.mark.parametrize("path, header", [
    ("command/a.c", '"db/db.h"'), ("db/a.c", '"db/db.h"'), ("base/a.c", "<net/if.h>")])
def test_includes_that_point_down_pass(tmp_path, path, header):
    assert check_includes(tmp_path, path, header).returncode == 0


@pytest.mark.parametrize("path, header, fault", [
    ("ds/a.h", '"db/db.h"', "ds/a.h:2: ds/ may not include db/db.h"),
    ("net/a.c", "<db/db.h>", "net/a.c:2: net/ may not include db/db.h"),
    ("ds/a.c", '"base/../db/db.h"', "as layer/name.h"),
    ("ds/a.c", '"../db/db.h"', "as layer/name.h"),
    ("misc/a.c", '"db/db.h"', "not in a known layer"),
])
def test_other_includes_fail(tmp_path, path, header, fault):
    result = check_includes(tmp_path, path, header)
    assert result.returncode == 1
    assert fault in result.stderr


def install_deps(folder, missing="none", user_id=0, without=None):
    """Installs the build group on a make-believe machine whose tools only say what they get."""
    tools = {
        "dpkg-query": f'case "${{!#}}" in {missing}) exit 1 ;; *) echo installed ;; esac',
        "apt-get": 'echo "apt-get $*"',
        "sudo": 'echo -n "sudo "; "$@"',
        "id": f"echo {user_id}",
    }
    tools.pop(without, None)
    for name in ("bash", "env"):
        (folder / name).symlink_to(shutil.which(name))
    for name, body in tools.items():
        (folder / name).write_text(f"#!{folder}/bash\n{body}\n")
        (folder / name).chmod(0o755)
    return run_script("install-deps", "build", env={"PATH": str(folder)})


def test_nothing_is_installed_when_nothing_is_missing(tmp_path):
    result = install_deps(tmp_path)
    assert (result.returncode, result.stdout) == (0, "")


@pytest.mark.parametrize("user_id, sudo", [(0, ""), (1000, "sudo ")])
def test_only_missing_packages_are_installed(tmp_path, user_id, sudo):
    assert install_deps(tmp_path, "gcc|liblzf-dev", user_id).stdout.splitlines() == [
        "Installing with apt-get: gcc liblzf-dev",
        f"{sudo}apt-get update -qq",
        f"{sudo}apt-get install -qq --yes --no-install-recommends gcc liblzf-dev"]


def test_without_sudo_it_says_what_root_must_run(tmp_path):
    result = install_deps(tmp_path, "gcc", user_id=1000, without="sudo")
    assert result.returncode == 1
    assert "apt-get install gcc" in result.stderr


def test_without_apt_it_lists_what_is_needed(tmp_path):
    result = install_deps(tmp_path, without="apt-get")
    assert result.returncode == 0
    assert "libevent-dev" in result.stdout
