# SPDX-License-Identifier: GPL-2.0
"""`make install` and `make uninstall` with the real DKMS and both stock kernels.

Building takes long, so the tests that use `installed` share one installation.
"""

import lzma
import re
import shutil
import struct
import sys
from pathlib import Path

import pytest

from lab.guest import TOP, kernel_dir
from lab.net import run
from sandbox import Sandbox
from stand_in import write_for_dkms, write_module

VERSION = (TOP / "VERSION").read_text().strip()
OUR_ALIAS = "net-pf-16-proto-16-family-gtp5gx"
SECURE_BOOT = "sys/firmware/efi/efivars/SecureBoot-8be4df61-93ca-11d2-aa0d-00e098032b8c"
SIGNATURE_MAGIC = b"~Module signature appended~\n"


def install_stand_in(box, release, package, version, alias):
    box.run("dkms", "install", write_for_dkms(box.root, package, version, alias), "-k", release)


def module_file(box, release):
    file, = box.modules(release).glob("updates/dkms/gtp5g.ko*")
    return file


def refused(box, release):
    """The message of an installation that fails and changes nothing."""
    before = box.installed()
    done = box.make("install", f"KVER={release}", check=False)
    assert done.returncode != 0
    assert box.installed() == before
    return done.stderr


def assert_built_without_warning(box, release):
    log, = box.root.glob(f"var/lib/dkms/gtp5gx/{VERSION}+*/{release}/*/log/make.log")
    assert re.search(r"LD \[M\] .*gtp5g\.ko", log.read_text())
    assert "warning" not in log.read_text().lower()


def assert_signed_with_the_machines_key(box, release, scratch):
    file = module_file(box, release)
    signed = lzma.decompress(file.read_bytes()) if file.suffix == ".xz" else file.read_bytes()
    assert signed.endswith(SIGNATURE_MAGIC)
    end = len(signed) - len(SIGNATURE_MAGIC) - 12
    length, = struct.unpack_from(">8xI", signed, end)
    (scratch / "content").write_bytes(signed[:end - length])
    (scratch / "signature").write_bytes(signed[end - length:end])
    run("openssl", "x509", "-inform", "DER", "-in", box.root / "var/lib/dkms/mok.pub",
        "-out", scratch / "key.pem")
    run("openssl", "cms", "-verify", "-binary", "-inform", "DER", "-in", scratch / "signature",
        "-content", scratch / "content", "-certfile", scratch / "key.pem", "-nointern",
        "-noverify", "-out", scratch / "verified")


@pytest.fixture
def bare(tmp_path):
    return Sandbox(tmp_path)


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """An upgrade on Linux 6.1, with Secure Boot on and a foreign gtp5g loaded."""
    box = Sandbox(tmp_path_factory.mktemp("installed"))
    box.add_dkms()
    release = box.add_kernel("6.1")
    install_stand_in(box, release, "gtp5gx", "0.0.1", OUR_ALIAS)
    (box.root / "sys/module/gtp5g").mkdir()
    (box.root / SECURE_BOOT).parent.mkdir(parents=True)
    (box.root / SECURE_BOOT).write_bytes(b"\6\0\0\0\1")
    return box, release, box.make("install", f"KVER={release}").stdout


def test_missing_dkms_or_headers_are_named(bare):
    release = bare.add_kernel("6.1")
    assert "apt install dkms" in refused(bare, release)
    bare.add_dkms()
    (bare.modules(release) / "build").unlink()
    assert f"apt install linux-headers-{release}" in refused(bare, release)


def test_upstream_gtp5g_is_named_and_left_alone(bare):
    bare.add_dkms()
    release = bare.add_kernel("6.1")
    install_stand_in(bare, release, "gtp5g", "0.9.16", "rtnl-link-gtp5g")
    assert "dkms remove gtp5g/0.9.16 --all" in refused(bare, release)

    by_hand = bare.modules(release) / "kernel/drivers/net/gtp5g.ko"
    by_hand.parent.mkdir(parents=True)
    shutil.copy(module_file(bare, release), by_hand)
    bare.run("dkms", "remove", "gtp5g/0.9.16", "--all")
    assert f"rm /lib/modules/{release}/kernel/drivers/net/gtp5g.ko" in refused(bare, release)
    bare.make("uninstall")
    assert by_hand.exists()


def test_install_replaces_an_older_release(installed, tmp_path):
    box, release, _ = installed
    status, = box.run("dkms", "status").stdout.splitlines()
    assert re.fullmatch(rf"gtp5gx/{VERSION}\+\w{{8}}, {re.escape(release)}, \w+: installed", status)
    assert "usr/src/gtp5gx-0.0.1" not in box.installed()
    assert box.run("modinfo", "-k", release, "-F", "version", "gtp5g").stdout.strip() == VERSION
    assert "usr/local/bin/gtpctl" in box.installed()
    assert_built_without_warning(box, release)
    assert_signed_with_the_machines_key(box, release, tmp_path)


def test_install_explains_a_loaded_module_and_secure_boot(installed):
    _, _, said = installed
    assert "probably free5GC's, is loaded" in said and "rmmod gtp5g" in said
    assert "Secure Boot is on" in said and "mokutil --import" in said


def test_installing_again_changes_nothing(installed):
    box, release, _ = installed
    before = box.installed(), module_file(box, release).stat().st_mtime_ns
    box.make("install", f"KVER={release}")
    assert (box.installed(), module_file(box, release).stat().st_mtime_ns) == before


def test_an_upgrade_that_does_not_build_keeps_what_is_installed(installed):
    box, release, _ = installed
    status = box.run("dkms", "status").stdout
    kbuild = box.checkout / "Kbuild"
    good = kbuild.read_text()
    kbuild.write_text("$(error broken on purpose)\n")
    try:
        message = refused(box, release)
    finally:
        kbuild.write_text(good)
    assert "broken on purpose" in message and "What was installed is unchanged" in message
    assert box.run("dkms", "status").stdout == status


def test_a_new_kernel_gets_the_module_and_loads_it_on_demand(installed, tmp_path):
    box, _, _ = installed
    release = box.add_kernel("6.12")
    box.run("/etc/kernel/postinst.d/dkms", release)
    assert_built_without_warning(box, release)
    assert_signed_with_the_machines_key(box, release, tmp_path)

    said = run(sys.executable, "-m", "lab.guest", "--kernel", "6.12", "--",
               Path(__file__).with_name("on-demand.sh"), box.root, timeout=900).stdout
    assert f"a new link loaded {VERSION}\n" in said
    assert f"the netlink family loaded {VERSION}\n" in said


def test_uninstall_leaves_nothing(installed):
    box, release, _ = installed
    box.make("uninstall")
    assert box.installed() == []
    assert box.run("dkms", "status").stdout == ""
    assert "gtp5g" not in (box.modules(release) / "modules.alias").read_text()
    assert "no gtp5gx to remove" in box.make("uninstall").stdout


def test_destdir_gets_the_sources_and_the_system_nothing(installed):
    box, _, _ = installed
    before = box.installed()
    stage = box.folder / "stage"
    box.make("install", f"DESTDIR={stage}")
    assert f"PACKAGE_VERSION={VERSION}\n" in (
        stage / f"usr/src/gtp5gx-{VERSION}/dkms.conf").read_text()
    box.make("uninstall", f"DESTDIR={stage}")
    assert [path for path in stage.rglob("*") if not path.is_dir()] == []
    assert box.installed() == before


def test_make_module_builds_without_a_warning(bare):
    """Of a small source: DKMS has built the real ones above, for the same kernel and flags."""
    write_module(bare.checkout, VERSION, OUR_ALIAS)
    release = bare.add_kernel("6.1")
    assert "set KDIR=" in bare.make("module", "KDIR=/nowhere", check=False).stderr
    done = bare.make("module", f"KDIR={kernel_dir('6.1')}/build")
    assert "warning" not in (done.stdout + done.stderr).lower()
    assert bare.run("modinfo", "-F", "vermagic", "gtp5g.ko").stdout.split()[0] == release
