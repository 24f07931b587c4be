# SPDX-License-Identifier: GPL-2.0
"""Boot a copy of a Root, with its own kernel, initramfs and systemd, and run inside.py there."""

import argparse
import shutil
import subprocess
from pathlib import Path

from deb.root import Root
from lab import guest
from lab.net import run, wait_for

OVMF = Path("/usr/share/OVMF")
TIMEOUT = 1800
CMDLINE = ("root=/dev/vda rw console=ttyS0 loglevel=6 panic=-1 oops=panic no_timer_check"
           " tsc=reliable mitigations=off init_on_alloc=0 systemd.show_status=0")
DOWN, ENTER = "\x1b[B", "\r"

UNIT = """\
[Unit]
After=multi-user.target

[Service]
Type=exec
Environment=PATH=/opt/lab/bin:/usr/local/bin:/usr/sbin:/usr/bin PYTHONPATH=/opt/lab/tests
Environment=LAB_KERNEL=installed LAB_CLOCK={clock} LAB_BUILD=/run/lab LAB_RESULTS=/run/lab
ExecStart=/bin/sh -c 'mkdir /run/lab && mount -t 9p -o trans=virtio lab /run/lab && \\
    python3 -um deb.inside $$(cat /run/lab/words) >/run/lab/output 2>&1; \\
    echo $$? >/run/lab/status; sync; systemctl --force --force poweroff'
"""


class Machine:
    """What it writes to its disk lasts from boot to boot, and never reaches the Root."""

    def __init__(self, box: Root, release: str) -> None:
        self.folder = box.folder / f"machine-{release}"
        shutil.rmtree(self.folder, ignore_errors=True)
        self.share = self.folder / "share"
        self.share.mkdir(parents=True)
        self._cpu = argparse.Namespace(icount=False, cpus=1, accel=guest.default_accel())
        self._kernel = box.root / f"boot/vmlinuz-{release}"
        self._initrd = box.root / f"boot/initrd.img-{release}"
        self._cmdline = f"{CMDLINE} {guest.tsc_parameter(self._cpu)}"
        self._make_disk(box)

    def _make_disk(self, box: Root) -> None:
        tree = self.folder / "tree"
        run("cp", "-al", box.root, tree)
        (tree / "usr/sbin/policy-rc.d").unlink()
        lab = tree / "opt/lab"
        for name in "tests/lab", "tests/deb":
            shutil.copytree(guest.TOP / name, lab / name)
        (lab / "bin").mkdir()
        for name in "upf", "pfcp-smf":
            shutil.copy(guest.BUILD / "bin" / name, lab / "bin")
        run("/usr/bin/python3", "-m", "compileall", "-q", lab)
        units = tree / "etc/systemd/system"
        (units / "lab.service").write_text(UNIT.format(clock=self._cpu.accel))
        (units / "multi-user.target.wants/lab.service").symlink_to("../lab.service")
        run("mkfs.ext4", "-q", "-O", "^has_journal", "-d", tree, self.folder / "disk", "4G")
        shutil.rmtree(tree)

    def _start(self) -> list[object]:
        return ["-kernel", self._kernel, "-initrd", self._initrd, "-append", self._cmdline]

    def _power_on(self) -> "subprocess.Popen[str]":
        for old in self.share.iterdir():
            if old.name != "words":
                old.unlink()
        (self.share / "console").touch()
        words = ["qemu-system-x86_64", *guest.machine(self._cpu), "-m", 1536, "-nodefaults",
                 "-display", "none", "-nic", "none", "-no-reboot",
                 "-drive", f"file={self.folder}/disk,format=raw,if=virtio,cache=unsafe",
                 *self._start(),
                 "-virtfs", f"local,security_model=none,path={self.share},mount_tag=lab",
                 "-chardev", f"stdio,id=serial,logfile={self.share}/console",
                 "-serial", "chardev:serial"]
        return subprocess.Popen(list(map(str, words)), stdin=subprocess.PIPE,
                                stdout=subprocess.DEVNULL, text=True)

    def boot(self, *words: str) -> str:
        """Returns the output of `inside.py WORDS`, which must pass, as must the kernel's log."""
        (self.share / "words").write_text(" ".join(words))
        with self._power_on() as qemu:
            try:
                qemu.wait(TIMEOUT)
            finally:
                qemu.kill()
        output = self.share / "output"
        said = output.read_text() if output.exists() else ""
        print(said)
        if guest.verdict(self.share):
            raise RuntimeError(f"the guest failed; its console is in {self.share}")
        return said


class SecureMachine(Machine):
    """Secure Boot as on a PC: firmware with Microsoft's keys, then Debian's shim and GRUB."""

    def __init__(self, box: Root, release: str) -> None:
        super().__init__(box, release)
        shutil.copy(OVMF / "OVMF_VARS_4M.ms.fd", self.folder / "variables")
        # Unpacked, since installing them would look for the disk to boot from.
        subprocess.run(["apt-get", "-qq", "-o", "APT::Sandbox::User=root", "download",
                        "shim-signed", "shim-helpers-amd64-signed", "grub-efi-amd64-signed"],
                       cwd=self.folder, check=True)
        for package in self.folder.glob("*.deb"):
            run("dpkg-deb", "-x", package, self.folder / "loaders")
        esp = self.folder / "esp"
        for name in "BOOT", "debian":
            (esp / "EFI" / name).mkdir(parents=True)
        for name, target in (("shimx64", "BOOTX64"), ("mmx64", "mmx64"), ("grubx64", "grubx64")):
            loader, = self.folder.glob(f"loaders/usr/lib/**/{name}.efi.signed")
            shutil.copy(loader, esp / f"EFI/BOOT/{target}.efi")
        shutil.copy(self._kernel, esp / "vmlinuz")
        shutil.copy(self._initrd, esp / "initrd")
        (esp / "EFI/debian/grub.cfg").write_text(
            f"linux /vmlinuz {self._cmdline}\ninitrd /initrd\nboot\n")

    def _start(self) -> list[object]:
        return ["-machine", "q35,smm=on",
                "-global", "driver=cfi.pflash01,property=secure,value=on",
                "-drive", f"if=pflash,format=raw,readonly=on,file={OVMF}/OVMF_CODE_4M.ms.fd",
                "-drive", f"if=pflash,format=raw,file={self.folder}/variables",
                "-drive", f"if=none,id=esp,format=raw,readonly=on,file=fat:{self.folder}/esp",
                "-device", "virtio-blk-pci,drive=esp,bootindex=0,addr=10"]

    def confirm_key(self, password: str) -> None:
        """The boot after `mokutil --import`, at the console."""
        console, seen = self.share / "console", 0
        with self._power_on() as qemu:
            assert qemu.stdin
            try:
                for prompt, keys in ((b"Press any key", " "), (b"Enroll MOK", DOWN + ENTER),
                                     (b"View key 0", DOWN + ENTER),
                                     (b"Enroll the key(s)?", DOWN + ENTER),
                                     (b"Password", password + ENTER), (b"Reboot", ENTER)):
                    wait_for(lambda: prompt in console.read_bytes()[seen:], str(prompt), 300)
                    seen = console.stat().st_size
                    qemu.stdin.write(keys)
                    qemu.stdin.flush()
                qemu.wait(TIMEOUT)
            finally:
                qemu.kill()
