"""make install and make deb. Nothing here touches the machine's own folders, users or services."""

import os
import re
import shutil
import subprocess

import pytest

from support import KVSERVER, ROOT, Server


def run(*command, **options):
    return subprocess.run([str(word) for word in command], stdout=subprocess.PIPE, text=True,
                          check=True, **options).stdout


def make(*args):
    run("make", "--no-builtin-rules", "-C", ROOT, f"BINARY={KVSERVER}", *args,
        env={**os.environ, "MAKEFLAGS": ""})


def assert_serves(binary, config, folder):
    server = Server(binary, folder, config=config.read_text())
    try:
        server.start()
        assert server.connect().pipeline([("SET", "key", 1), ("GET", "key")]) == ["OK", b"1"]
    finally:
        server.close()
    assert (server.dir / "dump.rdb").exists()


@pytest.mark.parametrize("prefix, etc", [("/usr", "/etc"), ("/opt/kv", "/opt/kv/etc")])
def test_install_follows_the_prefix_and_keeps_an_edited_config(tmp_path, prefix, etc):
    stage = f"{tmp_path}/a stage"
    config = tmp_path / f"a stage{etc}/kvserver/kvserver.conf"
    home = tmp_path / f"a stage{prefix}"
    make("install", f"PREFIX={prefix}", f"DESTDIR={stage}")
    unit = (home / "lib/systemd/system/kvserver.service").read_text()
    assert f"ExecStart={prefix}/bin/kvserver {etc}/kvserver/kvserver.conf " in unit
    assert f"ExecPaths={prefix}/bin/kvserver " in unit
    assert f"ReadWritePaths=-{etc}/kvserver\n" in unit
    assert_serves(home / "bin/kvserver", config, tmp_path)

    config.write_text("port 7000\n")
    run(ROOT / "scripts/install-files", KVSERVER, prefix, etc, stage)
    assert config.read_text() == "port 7000\n"


@pytest.mark.parametrize("prefix", ["relative", "/with space", "/100%"])
def test_a_prefix_that_would_break_the_unit_is_refused(tmp_path, capfd, prefix):
    with pytest.raises(subprocess.CalledProcessError):
        run(ROOT / "scripts/install-files", KVSERVER, prefix, "/etc", f"{tmp_path}/")
    assert "must be absolute" in capfd.readouterr().err
    assert os.listdir(tmp_path) == []


def test_the_man_page_has_every_option(client):
    source = run(ROOT / "scripts/make-man", KVSERVER)
    page = run("groff", "-man", "-ww", "-Tascii", "-P-cbou", "-rLL=500n", input=source,
               stderr=subprocess.STDOUT)
    assert "warning:" not in page.split("NAME")[0] and "troff:" not in page
    listed = {name.encode() for name in re.findall(r"--([\w-]+)", page)}
    assert set(client("CONFIG", "GET", "*")[::2]) <= listed
    assert re.search(r"--port \S+ \(default: 6379\)\n +The TCP port", page)


@pytest.mark.skipif(not shutil.which("systemd-sysusers"), reason="systemd is not installed")
def test_the_package_installs_upgrades_and_keeps_the_data_when_purged(tmp_path):
    make("deb", f"DEB_FOLDER={tmp_path}")
    [package] = tmp_path.glob("kvserver_*.deb")
    depends = run("dpkg-deb", "--field", package, "Depends")
    for library in "libc6", "libevent-core", "liblzf1", "libisal2", "libsystemd0", "liburing2":
        assert library in depends

    root = tmp_path / "root"
    (root / "var/lib/dpkg").mkdir(parents=True)
    config, data = root / "etc/kvserver/kvserver.conf", root / "var/lib/kvserver"

    def dpkg(*args, then="true"):
        """Owners are only pretended, and only `then` still sees them."""
        return run("fakeroot", "sh", "-c", f'"$@" >&2 && {then}', "-", "dpkg", f"--root={root}",
                   f"--log={tmp_path}/dpkg.log", "--force-depends", "--force-script-chrootless",
                   "--force-unsafe-io", *args, cwd=root,
                   env={**os.environ, "PATH": os.environ["PATH"] + ":/usr/sbin:/sbin"})

    owners = dpkg("--install", package,
                  then="stat -c '%u %a' etc/kvserver/kvserver.conf var/lib/kvserver")
    enabled = root / "etc/systemd/system/multi-user.target.wants/kvserver.service"
    user = re.search(r"^kvserver:x:(\d+):", (root / "etc/passwd").read_text(), re.M)[1]
    assert owners == f"{user} 640\n{user} 750\n"
    assert enabled.is_symlink()
    assert_serves(root / "usr/bin/kvserver", config, tmp_path)

    (data / "dump.rdb").write_text("data")
    config.write_text("port 7000\n")
    dpkg("--install", package)
    dpkg("--remove", "kvserver")
    assert not (root / "usr/bin/kvserver").exists()
    assert config.read_text() == "port 7000\n"
    dpkg("--purge", "kvserver")
    assert not config.exists() and not enabled.is_symlink()
    assert (data / "dump.rdb").read_text() == "data"
