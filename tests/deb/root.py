# SPDX-License-Identifier: GPL-2.0
"""A fresh Debian 12 with Linux 6.1, systemd and a user who may sudo; no compiler, no DKMS.

Installing and compiling happen here, on the host, since an emulated CPU is 15 times slower.
boot.py then boots the result. Two things differ from a machine of its own: `uname -r` is
made to name the root's kernel, and the compiler runs through ccache.
"""

import fcntl
import hashlib
import os
import re
import shutil
import subprocess
from pathlib import Path

from lab.guest import TOP
from lab.net import run

CACHE = Path(os.environ["GTP5GX_CACHE"], "roots")
SUITE, USER = "bookworm", "tester"
# A small server's; and what the checks in the guest need.
BASE = ("systemd-sysv udev kmod initramfs-tools linux-image-amd64 sudo git"
        " ccache iproute2 iputils-ping python3 python3-yaml")
# This folder is first in every PATH, sudo's too, and is empty again when the root boots.
SHIMS = "/usr/local/sbin"
PATH = f"{SHIMS}:/usr/local/bin:/usr/sbin:/usr/bin"
UNSHARE = "unshare", "--mount", "--pid", "--uts", "--ipc", "--fork", "--kill-child"

FILES = {
    "usr/sbin/policy-rc.d": "#!/bin/sh\nexit 101\n",
    "etc/apt/apt.conf.d/lab": f'APT::Get::Assume-Yes "1";\nAPT::Install-Recommends "0";\n'
                              f'APT::Keep-Downloaded-Packages "1";\n'
                              f'Binary::apt::APT::Keep-Downloaded-Packages "1";\n'
                              f'DPkg::Path "{PATH}";\nDPkg::Use-Pty "0";\n',
    "etc/dpkg/dpkg.cfg.d/lab": "force-unsafe-io\n",
    "etc/initramfs-tools/conf.d/lab": "MODULES=list\nCOMPRESS=gzip\nCOMPRESSLEVEL=1\nRESUME=none\n",
    "usr/share/initramfs-tools/modules.d/lab": "virtio_pci\nvirtio_blk\next4\n",
    "etc/ccache.conf": "cache_dir = /run/ccache\numask = 000\nmax_size = 1G\n",
    "etc/sudoers.d/lab": f"{USER} ALL=(ALL) NOPASSWD: ALL\nDefaults !fqdn\n"
                         'Defaults env_keep += "DEBIAN_FRONTEND"\n',
    "etc/hosts": "127.0.0.1 localhost\n",
}


def _mirrors() -> dict[str, str]:
    """By suite, those that the host's apt uses."""
    lines = run("apt-get", "indextargets", "--format", "$(CODENAME) $(REPO_URI)",
                "Created-By: Packages", "Origin: Debian").stdout.splitlines()
    found = {suite: uri for suite, uri in map(str.split, lines)
             if suite in (SUITE, f"{SUITE}-updates", f"{SUITE}-security")}
    if SUITE not in found:
        raise RuntimeError(f"apt knows no mirror of {SUITE}; run 'apt-get update' on Debian 12")
    return found


def _bootstrap(folder: Path, mirrors: dict[str, str]) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    box = Root(folder)
    run(*UNSHARE, "debootstrap", "--variant=minbase", f"--cache-dir={CACHE}/archives", SUITE,
        box.root, mirrors[SUITE], timeout=3600)
    for name, text in FILES.items():
        box.write(name, text)
    box.write("etc/apt/sources.list",
              "".join(f"deb {uri} {suite} main\n" for suite, uri in mirrors.items()))
    # How the host reaches its mirror.
    box.write("etc/apt/apt.conf.d/host", "".join(re.findall(
        r"^Acquire::(?:Check-|https?::).*\n", run("apt-config", "dump").stdout, re.M)))
    box.run("apt-get", "update")
    box.run("apt-get", "install", *BASE.split())
    box.run("useradd", "--create-home", "--shell", "/bin/bash", USER)


def _pristine() -> Path:
    """Made once for each kernel that the mirror offers, since it drops the headers of old ones."""
    mirrors = _mirrors()
    recipe = BASE, FILES, sorted(mirrors), run("apt-cache", "depends", "linux-image-amd64").stdout
    folder = CACHE / f"{SUITE}-{hashlib.sha256(repr(recipe).encode()).hexdigest()[:12]}"
    for name in "archives/partial", "ccache":
        (CACHE / name).mkdir(parents=True, exist_ok=True)
    (CACHE / "ccache").chmod(0o777)
    with open(f"{folder}.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "complete").exists():
            _bootstrap(folder, mirrors)
            (folder / "complete").touch()
    return folder / "root"


class Root:
    def __init__(self, folder: Path) -> None:
        self.folder, self.root, self._shims = folder, folder / "root", folder / "shims"
        self._shims.mkdir(parents=True, exist_ok=True)

    @classmethod
    def fresh(cls, folder: Path) -> "Root":
        if os.geteuid():
            raise RuntimeError("debootstrap and chroot need root")
        box = cls(folder)
        run("cp", "-a", "--reflink=auto", _pristine(), box.root)
        for name in "cc", "gcc-12", "x86_64-linux-gnu-gcc-12":
            (box._shims / name).symlink_to("/usr/bin/ccache")
        uname = box._shims / "uname"
        uname.write_text(f'#!/bin/sh\n[ "$*" = -r ] || exec /bin/uname "$@"\n'
                         f'echo {box.kernel("6.1")}\n')
        uname.chmod(0o755)
        box.run("apt-get", "update")
        return box

    def write(self, name: str, text: str) -> None:
        file = self.root / name
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text)
        if text.startswith("#!"):
            file.chmod(0o755)

    def kernel(self, series: str) -> str:
        """The release of the installed 6.1 or 6.12."""
        image, = self.root.glob(f"boot/vmlinuz-{series}.*")
        return image.name.removeprefix("vmlinuz-")

    def run(self, *command: object, check: bool = True) -> subprocess.CompletedProcess[str]:
        """As root. The repository is at /run/origin."""
        mounts = (f"{CACHE}/archives:/var/cache/apt/archives", f"{CACHE}/ccache:/run/ccache",
                  f"{self._shims}:{SHIMS}:ro", f"{TOP}/.git:/run/origin:ro",
                  "/etc/resolv.conf:/etc/resolv.conf:ro", "/etc/hosts:/etc/hosts:ro")
        return run(*UNSHARE, Path(__file__).with_name("enter.sh"), self.root, *mounts, "--",
                   "/usr/bin/env", "-i", f"PATH={PATH}", "HOME=/root", "LANG=C.UTF-8",
                   "DEBIAN_FRONTEND=noninteractive", *command, check=check, stdin="", timeout=3600)

    def type(self, lines: str, check: bool = True) -> subprocess.CompletedProcess[str]:
        """As the user, in ~/gtp5gx if that exists. All output is in stdout."""
        return self.run("setpriv", f"--reuid={USER}", f"--regid={USER}", "--init-groups", "env",
                        f"HOME=/home/{USER}", f"PATH={SHIMS}:/usr/local/bin:/usr/bin", "bash",
                        "-ec", f"exec 2>&1; cd; [ ! -d gtp5gx ] || cd gtp5gx\n{lines}",
                        check=check)

    def leftovers(self) -> list[str]:
        """Files of ours, outside the user's home and the records of apt and systemd."""
        found = self.run("find", "/etc", "/usr", "/var/lib/dkms", "-name", "*gtp5g*", "-o",
                         "-name", "gtpctl*", "-o", "-name", "gtpagent*")
        return found.stdout.split()
