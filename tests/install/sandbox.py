# SPDX-License-Identifier: GPL-2.0
"""A machine to install on: the host, read-only, with scratch folders where installing writes.

Commands run as root of a user namespace, under bubblewrap. DKMS is Debian's
package, unpacked rather than installed: installing it would hook it into the
host's kernel updates.
"""

import os
import shutil
import subprocess
from pathlib import Path

from lab.guest import BUILD, TOP, kernel_dir
from lab.net import run

HOST = "/run/host"
# Scratch folders that start empty, and those that start with links to what the host has there.
EMPTY = ("usr/src", "usr/local", "boot", "tmp", "sys/module", "sys/firmware")
MIRRORED = ("usr/lib", "usr/sbin", "var/lib", "etc")
HIDDEN = {"modules", "dkms", "dpkg", "kernel", "shim-signed", "ld.so.cache"}


class Sandbox:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.root = folder / "root"
        self.checkout = folder / "checkout"
        self._visible = [folder]
        for name in EMPTY + MIRRORED:
            (self.root / name).mkdir(parents=True)
        for name in MIRRORED:
            for entry in Path("/", name).iterdir():
                if entry.name not in HIDDEN:
                    (self.root / name / entry.name).symlink_to(f"{HOST}{entry}")
        (self.root / "usr/lib/modules").mkdir()
        (self.root / "lib").symlink_to("usr/lib")

        def unwanted(parent: str, names: list[str]) -> list[str]:
            return [name for name in names
                    if Path(parent, name) in (BUILD, TOP / "build") or name.startswith(".")
                    or name.endswith((".o", ".ko"))]

        shutil.copytree(TOP, self.checkout, ignore=unwanted)

    def add_dkms(self) -> None:
        package = self.folder / "dkms"
        shutil.copytree(BUILD / "dkms", package, symlinks=True)
        for name in "usr/sbin/dkms", "usr/lib/dkms", "etc/dkms", "etc/kernel":
            (package / name).rename(self.root / name)
        (self.root / "var/lib/dkms").mkdir()

    def add_kernel(self, name: str) -> str:
        """Returns its release. Of its modules it has only those that ours needs."""
        kernel = kernel_dir(name)
        self._visible.append(kernel)
        source, = (kernel / "lib/modules").iterdir()
        modules = self.modules(source.name)
        (modules / "kernel").mkdir(parents=True)
        for file in source.glob("kernel/net/*/*udp_tunnel.ko*"):
            shutil.copy(file, modules / "kernel")
        for file in *source.glob("modules.builtin*"), source / "modules.order":
            shutil.copy(file, modules)
        (modules / "build").symlink_to((kernel / "build").resolve())
        self.run("depmod", source.name)
        return source.name

    def modules(self, release: str) -> Path:
        return self.root / "usr/lib/modules" / release

    def run(self, *command: object, check: bool = True) -> subprocess.CompletedProcess[str]:
        mounts: list[object] = ["--ro-bind", "/", "/", "--dev", "/dev", "--tmpfs", "/run",
                                "--ro-bind", "/", HOST]
        for name in EMPTY + MIRRORED:
            mounts += "--bind", self.root / name, f"/{name}"
        for path in self._visible:
            mounts += "--bind" if path == self.folder else "--ro-bind", path, path
        return run("bwrap", "--unshare-user", "--uid", 0, "--gid", 0, "--unshare-net",
                   "--die-with-parent", *mounts, "--chdir", self.checkout, "--clearenv",
                   "--setenv", "PATH", "/usr/local/bin:/usr/sbin:/usr/bin", *command,
                   check=check, timeout=1200)

    def make(self, *words: str, check: bool = True) -> subprocess.CompletedProcess[str]:
        return self.run("make", f"-j{os.cpu_count()}", *words, check=check)

    def installed(self) -> list[str]:
        """What an installation leaves outside DKMS's own folder."""
        return sorted(str(path.relative_to(self.root))
                      for pattern in ("usr/src/*", "usr/local/**/*", "usr/lib/modules/**/gtp5g.ko*")
                      for path in self.root.glob(pattern)
                      if pattern == "usr/src/*" or not path.is_dir())
