# SPDX-License-Identifier: GPL-2.0
"""What runs in the booted root: inside.py serve PREFIX | import-key PASSWORD."""

import os
import sys
from pathlib import Path

from deb import units
from lab.net import Namespace, run
from lab.pfcp import Smf
from lab.scenarios._demo import Demo
from lab.scenarios._session import run_traffic, start_gnb
from lab.upf import Upf
from lab.upf_network import SMF_N4, UE_POOL, UPF_N3, UPF_N4, Network
from lab.upf_session import establish

MODULE = Path("/sys/module/gtp5g")


class Host(Namespace):
    """The machine's own network, where the units run."""

    def __init__(self, name: str) -> None:
        self.name, self.path = name, Path("/run/netns", name)
        run("ip", "netns", "attach", name, 1)


def serve(demo: Demo, prefix: str) -> None:
    demo.step(f"Starting go-upf on Linux {os.uname().release}")
    demo.check("nothing has loaded the module yet", not MODULE.exists(), "")
    net = Network(lambda name: Host(name) if name == "upf" else Namespace(name))
    upf = Upf(net.upf, UPF_N4, UPF_N3, UE_POOL)
    upf.start()
    demo.say(f"go-upf loaded gtp5gx {(MODULE / 'version').read_text()}")
    demo.say(f"taint: {(MODULE / 'taint').read_text()}")
    demo.say(f"lockdown: {Path('/sys/kernel/security/lockdown').read_text()}")
    smf = Smf(net.smf, SMF_N4)
    smf.associate(UPF_N4)
    session = establish(smf, kbit=100_000_000)
    start_gnb(demo, net)
    run_traffic(demo, net)
    doctor = run("gtpctl", "doctor", check=False)
    demo.say(doctor.stdout)
    demo.check("gtpctl doctor", doctor.returncode == 0, f"exit status {doctor.returncode}")

    demo.step("Starting the units")
    services = units.Services(demo, Path(prefix))
    services.check_node()
    services.check_gateway()
    usage = session.delete()[-1]
    demo.check("the SMF was told the usage", min(usage.ul, usage.dl) > 0, str(usage))
    complaints = upf.complaints()
    demo.check("go-upf had no trouble", upf.stop() == 0 and not complaints, "; ".join(complaints))
    smf.close()

    services.check_confinement()
    services.check_restarts()
    if packages := list(Path("/home").glob("*/gtp5gx/build/gtp5gx-tools_*.deb")):
        services.check_package(packages[0])


def import_key(demo: Demo, password: str) -> None:
    state = run("mokutil", "--sb-state").stdout.strip()
    demo.check("Secure Boot is on", state == "SecureBoot enabled", state)
    said = run("modprobe", "gtp5g", check=False).stderr.strip()
    demo.check("the module is refused", "Key was rejected by service" in said, said)
    said = run("gtpctl", "doctor", check=False).stdout
    demo.say(said)
    demo.check("gtpctl doctor names the cure", "mokutil --import" in said, "")
    run("mokutil", "--import", "/var/lib/dkms/mok.pub", stdin=f"{password}\n" * 2)


def main() -> int:
    job, argument = sys.argv[1:]
    demo = Demo(job)
    state = run("systemctl", "is-system-running", "--wait", check=False).stdout.strip()
    demo.check("systemd has booted", state == "running",
               f"{state} {run('systemctl', '--failed', '--no-legend').stdout}".strip())
    try:
        {"serve": serve, "import-key": import_key}[job](demo, argument)
    finally:
        demo.say(run("journalctl", "--no-pager", "-o", "cat", "-u", "gtpagent-*",
                     check=False).stdout)
    return 0 if demo.finish() else 1


if __name__ == "__main__":
    sys.exit(main())
