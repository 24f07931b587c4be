# SPDX-License-Identifier: GPL-2.0
"""Run one command in a QEMU guest and judge the kernel's log afterwards.

    python3 -m lab.guest --kernel debug -- pytest tests/system

The guest has no network card. It sees the host's files read-only, starts in
the top folder of the checkout, and can write to /run and to $LAB_RESULTS, whose
files end up in build/results. The module built for its kernel is $LAB_MODULE.
Every variable named LAB_* is passed in.
"""

import argparse
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from lab.kmsg import TROUBLE

TOP = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("LAB_BUILD", TOP / "build"))

START = """\
{exports}
cd {top}
if [ -d "$LAB_KERNEL_DIR/lib/modules" ]; then
    echo /run/lab/bin/modprobe >/proc/sys/kernel/modprobe
fi
stty -F /dev/hvc0 raw -echo
( {command} ) </dev/null >/dev/hvc0 2>&1
echo $? >/run/lab/status
exec busybox reboot -f
"""

MODPROBE = '#!/bin/sh\nexec /sbin/modprobe -d {kernel} "$@"\n'


def kernel_dir(name: str) -> Path:
    script = TOP / "tests/lab/kernel/provide.sh"
    return Path(subprocess.check_output([script, name], text=True).strip())


def machine(args: argparse.Namespace) -> list[str]:
    if args.icount:
        return ["-accel", "tcg", "-smp", "1", "-icount", "shift=0,sleep=off"]
    smp = ["-smp", f"{args.cpus},sockets={args.cpus}"]
    if args.accel == "kvm":
        return ["-accel", "kvm", "-cpu", "host", *smp]
    return ["-accel", "tcg,thread=multi", *smp]


def default_accel() -> str:
    """KVM where the CPU has hardware support for it and we may use it."""
    hardware = re.search(r"\b(vmx|svm)\b", Path("/proc/cpuinfo").read_text())
    return "kvm" if hardware and os.access("/dev/kvm", os.R_OK | os.W_OK) else "tcg"


def tsc_parameter(args: argparse.Namespace) -> str:
    """An emulated CPU reads the host's time stamp counter, whose rate is half its BogoMIPS.

    On a busy host the guest fails to measure that rate, and its clock then moves in ticks of 4 ms.
    """
    cpu = Path("/proc/cpuinfo").read_text()
    found = re.search(r"\bconstant_tsc\b.*?^bogomips\s*: ([\d.]+)", cpu, re.M | re.S)
    if not found or args.icount or args.accel == "kvm":
        return ""
    return f"tsc_early_khz={round(float(found[1]) * 500)}"


def write_start(args: argparse.Namespace, kernel: Path, share: Path) -> None:
    env = {name: value for name, value in os.environ.items() if name.startswith("LAB_")}
    env.update(
        PATH=f"/run/lab/bin:{BUILD}/bin:/usr/sbin:/usr/bin:/sbin:/bin",
        HOME="/run/tmp",
        TMPDIR="/run/tmp",
        LANG="C.UTF-8",
        PYTHONPATH=str(TOP / "tests"),
        PYTHONUNBUFFERED="1",
        LAB_BUILD=str(BUILD),
        LAB_KERNEL=args.kernel,
        LAB_KERNEL_DIR=str(kernel),
        LAB_MODULE=str(BUILD / "kmod" / args.kernel / "gtp5g.ko"),
        LAB_RESULTS="/run/lab/results",
        LAB_CLOCK="instructions" if args.icount else args.accel,
    )
    exports = "\n".join(f"export {name}={shlex.quote(value)}" for name, value in env.items())
    (share / "start").write_text(
        START.format(exports=exports, top=shlex.quote(str(TOP)), command=shlex.join(args.command)))
    (share / "results").mkdir()
    (share / "bin").mkdir()
    (share / "bin/modprobe").write_text(MODPROBE.format(kernel=shlex.quote(str(kernel))))
    (share / "bin/modprobe").chmod(0o755)


def boot(args: argparse.Namespace, kernel: Path, share: Path) -> None:
    export = "local,security_model=none,multidevs=remap"
    cmdline = ("console=ttyS0 loglevel=7 acpi=off reboot=t panic=-1 oops=panic"
               " no_timer_check tsc=reliable printk.devkmsg=on")
    subprocess.run(
        ["qemu-system-x86_64", *machine(args), "-m", str(args.memory),
         "-nodefaults", "-display", "none", "-nic", "none", "-no-reboot",
         "-kernel", kernel / "vmlinuz", "-initrd", kernel / "initrd",
         "-append", f"{cmdline} {tsc_parameter(args)} {args.append}",
         "-virtfs", f"{export},path=/,mount_tag=root,readonly=on",
         "-virtfs", f"{export},path={share},mount_tag=lab",
         "-serial", f"file:{share}/console",
         "-device", "virtio-serial-pci", "-chardev", "stdio,id=out",
         "-device", "virtconsole,chardev=out"],
        stdin=subprocess.DEVNULL, timeout=args.timeout, check=True)


def verdict(share: Path) -> int:
    log = (share / "console").read_text(errors="replace").splitlines()
    for at, line in enumerate(log):
        if TROUBLE.search(line):
            print("guest: the kernel complained:", *log[at:at + 80], sep="\n", file=sys.stderr)
            return 1
    status = share / "status"
    if not status.exists():
        print("guest: the command never ended:", *log[-30:], sep="\n", file=sys.stderr)
        return 1
    return int(status.read_text())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--kernel", choices=["5.10", "6.1", "6.12", "newest", "debug"],
                        default="6.1")
    parser.add_argument("--accel", choices=["kvm", "tcg"],
                        default=os.environ.get("LAB_ACCEL") or default_accel())
    parser.add_argument("--icount", action="store_true",
                        help="one CPU, whose clock counts instructions and skips idle time")
    parser.add_argument("--cpus", type=int, default=2)
    parser.add_argument("--memory", type=int, default=3072, metavar="MIB")
    parser.add_argument("--timeout", type=int, default=2700, metavar="SECONDS")
    parser.add_argument("--append", default="", help="more kernel parameters")
    parser.add_argument("command", nargs="+")
    args = parser.parse_args()

    kernel = kernel_dir(args.kernel)
    (BUILD / "lab").mkdir(parents=True, exist_ok=True)
    share = Path(tempfile.mkdtemp(prefix=f"{args.kernel}-", dir=BUILD / "lab"))
    write_start(args, kernel, share)
    try:
        boot(args, kernel, share)
    except subprocess.TimeoutExpired:
        print(f"guest: stopped after {args.timeout} s", file=sys.stderr)
    shutil.copytree(share / "results", BUILD / "results", dirs_exist_ok=True)
    status = verdict(share)
    if status:
        print(f"guest: failed; the kernel's log is {share}/console", file=sys.stderr)
    else:
        shutil.rmtree(share)
    return status


if __name__ == "__main__":
    sys.exit(main())
