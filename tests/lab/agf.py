# SPDX-License-Identifier: GPL-2.0
"""`gtpagent agf`, and home gateways that are stock DHCP clients."""

import hashlib
import os
import re
import signal
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from lab.agent import Agent, fetch
from lab.net import Namespace, wait_for

ROUTER = "10.60.255.254"
REST_PORT = 9471
SCRIPT = Path(__file__).with_name("agf-lease.sh")
Keys = Mapping[str, tuple[str, str]]


def supi(mac: str, plmn: str) -> str:
    """What `gtpagent agf supi` prints; plmn is MCC-MNC."""
    digest = int.from_bytes(hashlib.sha256(bytes.fromhex(mac.replace(":", ""))).digest(), "big")
    return "imsi-" + f"{plmn.replace('-', '')}{digest}"[:15]


class Agf:
    """`section` is the file's "agf" without n2.keys, and `keys` has K and OPc by MAC."""

    def __init__(self, namespace: Namespace, folder: Path, section: Mapping[str, Any],
                 keys: Keys | None = None, **options: Any) -> None:
        self.namespace, self.folder, self.options = namespace, folder, options
        self.section = dict(section)
        self.key_file = folder / "agf.keys"
        if "n2" in section:
            self.section["n2"] = {**section["n2"], "keys": self.key_file}
            self.write_keys(keys or {})
        self.start()

    def write_keys(self, keys: Keys) -> None:
        self.key_file.touch(0o600)
        self.key_file.write_text("".join(f"{mac} {k} {opc}\n" for mac, (k, opc) in keys.items()))

    def start(self) -> None:
        """Again after agent.stop() or agent.kill(). Does not wait for the AMF."""
        with self.namespace.entered():
            self.agent = Agent("agf", self.section, self.folder, **self.options)
        links = sum(len(plane["links"]) for plane in self.section["planes"])
        self.agent.wait_log("serving gateways", links)

    def wait_for_amf(self, count: int = 1) -> None:
        self.agent.wait_log("associated with the AMF", count)

    def close(self) -> None:
        if self.agent.process.returncode is None:
            self.agent.stop()

    def get(self, path: str) -> Any:
        return fetch(self.namespace, REST_PORT, path)

    def gateways(self) -> dict[str, Any]:
        return {gateway["mac"]: gateway for gateway in self.get("/v1/gateways")["gateways"]}

    def metric(self, name: str, *labels: str) -> float:
        """The sum of the samples of gtpagent_agf_NAME that have all these label values."""
        samples = re.findall(rf"^gtpagent_agf_{name}(\{{.*\}})? (\S+)$", self.get("/metrics"), re.M)
        values = [float(value) for found, value in samples
                  if all(f'"{label}"' in found for label in labels)]
        if not values:
            raise KeyError(f"no sample of {name} with {labels}")
        return sum(values)


class Lease(NamedTuple):
    address: str
    mask: str
    router: str
    mtu: str
    dns: list[str]


class Gateway:
    """Its link eth0 ends in the namespace `far` as `port`, which is up and has no address."""

    def __init__(self, namespace: Namespace, mac: str, far: Namespace, port: str,
                 folder: Path) -> None:
        self.namespace, self.mac = namespace, mac
        self.lease_file = folder / f"{namespace.name}.lease"
        self.process: subprocess.Popen[str] | None = None
        namespace.ip(f"link add eth0 address {mac} type veth peer name {port} netns {far.name}",
                     "link set eth0 up")
        far.ip(f"link set {port} up")

    def start(self, client: str = "udhcpc") -> None:
        """BusyBox's udhcpc, which stretches every lease to two minutes, or ISC's dhclient."""
        kept = self.lease_file.with_suffix(".dhclient")
        kept.write_text("")
        self.lease_file.write_text("")
        command = {
            "udhcpc": ["busybox", "udhcpc", "-f", "-i", "eth0", "-s", SCRIPT, "-O", "mtu",
                       "-T", 3, "-A", 1],
            "dhclient": ["dhclient", "-4", "-d", "--no-pid", "-sf", SCRIPT, "-lf", kept,
                         "-e", f"LEASE_FILE={self.lease_file}", "eth0"],
        }[client]
        with self.lease_file.with_suffix(".log").open("a") as log:
            self.process = self.namespace.start(
                *command, stdout=log, stderr=log,
                env={**os.environ, "LEASE_FILE": str(self.lease_file)})

    def leases(self) -> list[Lease]:
        """One for each acknowledgement since it was last without an address."""
        lines = self.lease_file.read_text().split("\n")[:-1] if self.lease_file.exists() else []
        return [Lease(address, mask, router, mtu, dns)
                for address, mask, router, mtu, *dns in map(str.split, lines)]

    @property
    def address(self) -> str | None:
        return leases[-1].address if (leases := self.leases()) else None

    def online(self, timeout: float = 60) -> Lease:
        """Start the client if need be, and wait for its lease."""
        if not self.process:
            self.start()
        return wait_for(self.leases, f"a lease for {self.mac}", timeout)[-1]

    def _signal(self, number: int) -> None:
        if self.process:
            self.process.send_signal(number)

    def renew(self) -> None:
        """Of udhcpc, as is the next."""
        self._signal(signal.SIGUSR1)

    def release(self) -> None:
        self._signal(signal.SIGUSR2)
        wait_for(lambda: not self.address, f"{self.mac} to release its lease")
        self.close()

    def close(self) -> None:
        """End the client without a word to the server."""
        if self.process:
            self.process.kill()
            self.process.wait()
        self.process = None
