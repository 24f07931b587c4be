# SPDX-License-Identifier: GPL-2.0
"""Both ways to install, each in a fresh root, with the commands as the manual has them.

The tests of a class are the life of one machine, and build on each other in their order.
"""

import re
import shutil

import pytest

from deb.boot import Machine, SecureMachine
from deb.root import USER, Root
from install.stand_in import write_for_dkms
from lab.guest import BUILD, TOP

VERSION = (TOP / "VERSION").read_text().strip()
PROGRAM = """\
#include <libgtp5gx.h>
#include <stdio.h>
int main(void) { return puts(gtp5gx_int_role_name(GTP5GX_INT_ROLE_SINK)) < 0; }
"""


def commands(heading):
    """The first block of commands under a heading of docs/install.md."""
    page = (TOP / "docs/install.md").read_text()
    return re.search(rf"^#+ {heading}\n.*?^```sh\n(.*?)^```", page, re.M | re.S)[1]


def refused(box, lines):
    done = box.type(lines, check=False)
    assert done.returncode, done.stdout[-2000:]
    return done.stdout


def status(box):
    return box.run("dkms", "status").stdout.splitlines()


def give_packages(box):
    folder = box.root / f"home/{USER}/gtp5gx/build"
    folder.mkdir(parents=True, exist_ok=True)
    for package in BUILD.glob("gtp5gx-*.deb"):
        shutil.copy(package, folder)


def assert_upstream_is_refused_until_removed(box, lines):
    release = box.kernel("6.1")
    by_hand = box.root / f"usr/lib/modules/{release}/kernel/drivers/net/gtp5g.ko"
    shutil.copy(by_hand.with_name("dummy.ko"), by_hand)
    cure = re.search(r"^  (rm .*gtp5g\.ko && depmod .*)", refused(box, lines), re.M)[1]
    assert by_hand.exists()
    box.run("sh", "-c", cure)

    # apt has brought DKMS and the compiler by now, but stopped before it set them up.
    box.run("dpkg", "--configure", "--pending")
    box.run("dkms", "install", write_for_dkms(box.root, "gtp5g", "0.10.2", "rtnl-link-gtp5g"))
    cure = re.search(r"Remove it first:  (.*)", refused(box, lines))[1]
    assert [line.split(",")[0] for line in status(box)] == ["gtp5g/0.10.2"]
    box.run("sh", "-c", cure)
    shutil.rmtree(box.root / "usr/src/gtp5g-0.10.2")


def assert_the_library_links(box):
    box.write("tmp/program.c", PROGRAM)
    said = box.type("cc -o /tmp/program /tmp/program.c $(pkg-config --cflags --libs libgtp5gx)\n"
                    "/tmp/program").stdout
    assert said == "sink\n"


def assert_serves(machine, release, prefix):
    said = machine.boot("serve", prefix)
    assert f"on Linux {release}\n" in said and f"go-upf loaded gtp5gx {VERSION}\n" in said
    return said


@pytest.fixture(scope="class")
def box(tmp_path_factory, request):
    failed = request.session.testsfailed
    made = Root.fresh(tmp_path_factory.mktemp(request.cls.__name__))
    yield made
    if request.session.testsfailed == failed:
        shutil.rmtree(made.folder)


class TestPackages:
    def test_upstream_gtp5g_is_refused_until_removed(self, box):
        give_packages(box)
        assert_upstream_is_refused_until_removed(box, commands("From packages"))

    def test_install(self, box):
        box.type(commands("From packages"))
        assert status(box) == [f"gtp5gx/{VERSION}, {box.kernel('6.1')}, x86_64: installed"]
        for name in ("man/man8/gtpctl.8.gz", "man/man8/gtpagent.8.gz",
                     "bash-completion/completions/gtpctl", "doc/gtp5gx-tools/install.md"):
            assert (box.root / "usr/share" / name).exists()
        assert "Permission denied" in refused(box, "cat /etc/gtpagent/rest.token")
        tokens = box.type("sudo -u gtpagent cat /etc/gtpagent/{node,rest}.token").stdout
        assert len(set(re.findall(r"^[0-9a-f]{64}$", tokens, re.M))) == 2
        box.type("sudo apt install gcc libc6-dev pkg-config libmnl-dev libnl-route-3-dev")
        assert_the_library_links(box)

    def test_make_leaves_the_package_alone(self, box):
        box.run("git", "clone", "file:///run/origin", "/tmp/sources")
        for target in "install", "uninstall":
            assert "apt remove gtp5gx-dkms" in refused(box, f"sudo make -C /tmp/sources {target}")
        assert box.run("dpkg", "--verify", "gtp5gx-dkms").stdout == ""

    def test_go_upf_and_the_units(self, box):
        release = box.kernel("6.1")
        assert "a purge stops the units" in assert_serves(Machine(box, release), release, "/usr")

    def test_a_new_kernel_gets_the_module(self, box):
        box.type("sudo apt install linux-image-6.12-amd64 linux-headers-6.12-amd64 mokutil")
        assert set(status(box)) == {f"gtp5gx/{VERSION}, {box.kernel(series)}, x86_64: installed"
                                    for series in ("6.1", "6.12")}

    def test_an_upgrade_keeps_both_kernels(self, box):
        before = status(box)
        box.type("sudo dpkg --install build/gtp5gx-dkms_*.deb")
        assert status(box) == before

    def test_secure_boot_takes_the_module_once_its_key_is_enrolled(self, box):
        release = box.kernel("6.12")
        machine = SecureMachine(box, release)
        machine.boot("import-key", "enrolment")
        machine.confirm_key("enrolment")
        said = assert_serves(machine, release, "/usr")
        # E would be an unsigned module.
        assert "[integrity]" in said and "taint: O\n" in said

    def test_purge_leaves_nothing(self, box):
        box.type("sudo apt purge gtp5gx-dkms gtp5gx-tools")
        assert status(box) == [] and box.leftovers() == []
        for aliases in box.root.glob("usr/lib/modules/*/modules.alias"):
            assert "gtp5g" not in aliases.read_text()


class TestSources:
    def test_upstream_gtp5g_is_refused_until_removed(self, box):
        box.run("git", "config", "--system", "safe.directory", "*")
        box.type("git clone file:///run/origin gtp5gx")
        assert_upstream_is_refused_until_removed(box, commands("From the sources"))

    def test_install(self, box):
        box.type(commands("From the sources"))
        assert re.fullmatch(rf"gtp5gx/{VERSION}\+\w+, {box.kernel('6.1')}, x86_64: installed",
                            *status(box))
        assert_the_library_links(box)
        box.type(commands("The agent"))

    def test_go_upf_and_the_units(self, box):
        release = box.kernel("6.1")
        assert_serves(Machine(box, release), release, "/usr/local")

    def test_the_package_leaves_make_install_alone(self, box):
        give_packages(box)
        before = status(box)
        assert "make uninstall" in refused(box, "sudo apt install ./build/gtp5gx-dkms_*.deb")
        assert status(box) == before

    def test_uninstall_leaves_only_the_tokens(self, box):
        box.type("sudo make uninstall uninstall-agent")
        assert status(box) == [] and box.leftovers() == ["/etc/gtpagent"]
