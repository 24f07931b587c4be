# SPDX-License-Identifier: GPL-2.0
"""The real free5GC control plane.

    with contextlib.ExitStack() as stack:
        core = Core(stack)
        core.provision(Subscriber("imsi-001010000000001"))
        plane = core_planes.Plain(stack)
        smf = core.serve(stack, plane)

A gNB or an AGF in plane.ran then finds the AMF at AMF_N2. The SMF reads its UPFs only when it
starts, so each user plane gets an SMF of its own, while the other functions stay.

Boot the guest with the instruction clock. A function closes a connection that brings no request
within 1 ms, which an emulated CPU on the host's clock misses so often that attaching fails.

    ran 10.0.2.2 -- N2 -- 10.0.2.1 "5gc" 10.0.5.1 -- SBI -- 10.0.5.2 SMF 10.0.4.1 -- N4
"""

import contextlib
import json
import os
import re
import subprocess
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

from lab import core_config as config
from lab.agent import rest
from lab.clock import preload
from lab.core_config import AMF_N2, NGAP_PORT, PORTS, SBI, SMF_SBI, Json
from lab.core_planes import Plane
from lab.core_subscriber import Subscriber
from lab.net import Namespace, connect, wait_for
from lab.tls import certify

RAN_N2 = "10.0.2.2"
TIMEOUT = 120
# An emulated CPU is scarcer than memory.
GO = {"GOGC": "400", "GIN_MODE": "release"}
# The SMF gives every session these URRs, which count after QoS enforcement: on a UPF that
# has both N3 and N6, on one with N9 and N6, and on one with N3 and N9.
URR_N3_N6, URR_N9_N6, URR_N3_N9 = 2, 4, 6
# It reports those from here on to the CHF: the session's, and one for each QoS flow.
URR_CHARGING = 7
# The CHF writes its records to /tmp, which the guest cannot write to, and where it may be itself.
OWN_TMP = ("unshare", "--mount", "sh", "-c",
           'exec 3<"$(command -v "$0")" && mount -t tmpfs cdr /tmp && exec /dev/fd/3 "$@"')


def wait(condition: Callable[[], object], what: str, timeout: float = TIMEOUT) -> None:
    """Asks seldom, since it takes the CPU from what it waits for."""
    wait_for(condition, what, timeout, interval=0.25)


class Volume(NamedTuple):
    """Bytes of whole IP packets."""

    uplink: int
    downlink: int


def total(volumes: Iterable[Volume]) -> Volume:
    return Volume(*map(sum, zip(Volume(0, 0), *volumes)))


class Function:
    """One process, with its file and its log in a folder."""

    def __init__(self, stack: contextlib.ExitStack, namespace: Namespace, folder: Path, name: str,
                 file: Json, *more: str) -> None:
        self.name = name
        self._log = folder / f"{name}.log"
        # JSON is YAML.
        (folder / f"{name}.yaml").write_text(json.dumps(file, indent=1))
        with self._log.open("w") as log:
            self.process = namespace.start(
                *(OWN_TMP if name == "chf" else ()), name, "-c", f"{name}.yaml", *more, cwd=folder,
                stdin=subprocess.DEVNULL, stdout=log, stderr=log,
                env={**os.environ, **GO})
        stack.callback(self.kill)

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def log(self) -> str:
        """Without the colours."""
        return re.sub(r"\x1b\[[0-9;]*m", "", self._log.read_text(errors="replace"))

    def wait_log(self, pattern: str, count: int = 1) -> None:
        def found() -> bool:
            if self.process.poll() is not None:
                raise RuntimeError(f"{self.name} has ended:\n{self.log()[-4000:]}")
            return len(re.findall(pattern, self.log())) >= count

        try:
            wait(found, f"{pattern!r} from the {self.name}")
        except TimeoutError as error:
            raise TimeoutError(f"{error}:\n{self.log()[-4000:]}") from None

    def wait_listening(self, table: str = "tcp", port: int | None = None) -> None:
        def listening() -> bool:
            self.wait_log("")
            files = Path(f"/proc/{self.process.pid}/net").glob(f"{table}*")
            return any(re.search(rf":{PORTS[self.name]:04X} 0+:0000 0A" if port is None
                                 else rf" {port} ", file.read_text()) for file in files)

        wait(listening, f"the {self.name} to listen")

    def complaints(self) -> list[str]:
        return re.findall(r"^.*(?:\[(?:ERRO|FATA|PANI)\]|panic).*$", self.log(), re.M)


class Smf(Function):
    """What the SMF has seen, by its own log."""

    def count(self, text: str) -> int:
        return self.log().count(text)

    def usage(self, urr: int = URR_N3_N6) -> Volume:
        """The sum of all reports for that URR, over all sessions."""
        reports = re.findall(rf"\[HandleReports\] \w+: URRID={urr},.* UlVol=(\d+), DlVol=(\d+)",
                             self.log())
        return total(Volume(int(up), int(down)) for up, down in reports)

    def sessions_set_up(self) -> int:
        """On a UPF. A session that spans several counts for each."""
        return self.count("Received PFCP Session Establishment Accepted Response")

    def sessions_deleted(self) -> int:
        return self.count("Received PFCP Session Deletion Accepted Response")

    def wait_out_patience(self) -> None:
        """Until it has had time to give up a UPF that is silent now: three tries of 3 s."""
        answer = "Received PFCP Heartbeat Response"
        enough = self.count(answer) + 9 // config.HEARTBEAT_SECONDS + 2
        wait(lambda: self.count(answer) >= enough or self.upfs_lost(), "the SMF's heartbeats")

    def upfs_lost(self) -> int:
        """How often it has taken a UPF for dead or restarted, and released its sessions."""
        return self.count("Release all resources of UPF")


class Core:
    """All functions but the SMF. They are ready once it is made."""

    def __init__(self, stack: contextlib.ExitStack) -> None:
        if os.environ.get("LAB_CLOCK") == "tcg":
            raise RuntimeError("free5GC needs the guest's option --icount, or KVM")
        preload("core-db", "upf", "gtpagent", *PORTS)
        self.folder = Path(tempfile.mkdtemp(prefix="free5gc-"))
        self.namespace = Namespace("5gc")
        stack.callback(self.namespace.delete)
        self.namespace.ip("link set lo up", f"addr add {SBI}/32 dev lo",
                          f"addr add {AMF_N2}/32 dev lo")
        self._stack = stack
        with (self.folder / "core-db.log").open("w") as log:
            self._database = stack.enter_context(self.namespace.start(
                "core-db", self.folder, config.DATABASE, stdin=subprocess.PIPE,
                stdout=subprocess.PIPE, stderr=log, env={**os.environ, **GO}))
        self.functions: dict[str, Function] = {}
        self.start("nrf")
        # The CHF's own parts speak Diameter over TLS to each other.
        certify("chf", self.folder / config.TLS["pem"], self.folder / config.TLS["key"])
        self.command(ping=1)
        self.functions["nrf"].wait_listening()
        self.start(*(name for name in PORTS if name not in ("nrf", "smf")))
        self.wait_ready()

    def start(self, *names: str) -> None:
        for name in names:
            self.functions[name] = Function(self._stack, self.namespace, self.folder, name,
                                            config.function(name))

    def wait_ready(self) -> None:
        for name, function in self.functions.items():
            function.wait_listening()
            if name != "nrf":
                self._wait_registered(name)
        self.functions["amf"].wait_listening("sctp/eps", NGAP_PORT)

    def _wait_registered(self, name: str) -> None:
        wait(lambda: self.command(count="NfProfile", query={"nfType": name.upper()})["n"],
             f"the {name} to register with the NRF")

    def _forget(self, name: str) -> None:
        """The NRF would keep offering a function that was killed."""
        self._delete("NfProfile", nfType=name.upper())

    def kill(self, name: str) -> None:
        """start() and wait_ready() bring it back, without its state."""
        self.functions.pop(name).kill()
        self._forget(name)

    def command(self, **command: Any) -> Json:
        """A MongoDB command; the first keyword names it."""
        assert self._database.stdin and self._database.stdout
        print(json.dumps(command), file=self._database.stdin, flush=True)
        reply: Json = json.loads(self._database.stdout.readline() or "{}")
        if not reply.get("ok") or reply.get("writeErrors"):
            raise RuntimeError(f"{command}: {reply}\n{(self.folder / 'core-db.log').read_text()}")
        return reply

    def _delete(self, collection: str, **query: Any) -> None:
        self.command(delete=collection, deletes=[{"q": query, "limit": 0}])

    def remove(self, *subscribers: Subscriber) -> None:
        for collection in subscribers[0].documents():
            self._delete(collection, ueId={"$in": [one.supi for one in subscribers]})

    def provision(self, *subscribers: Subscriber) -> None:
        """In place of what the database had for them."""
        self.remove(*subscribers)
        everyone = [subscriber.documents() for subscriber in subscribers]
        for collection in everyone[0]:
            if documents := [document for one in everyone for document in one[collection]]:
                self.command(insert=collection, documents=documents)

    def serve(self, stack: contextlib.ExitStack, plane: Plane, **keys: Any) -> Smf:
        """Returns once an SMF is associated with the plane's UPFs. The keys go into its file."""
        for name, own, there, address in (("n2", AMF_N2, plane.ran, RAN_N2),
                                          ("sbi", SBI, plane.smf, SMF_SBI)):
            connect(self.namespace, name, f"{own}/24", there, name, f"{address}/24")
            stack.callback(self.namespace.ip, f"link del {name}")
        (self.folder / "routing.yaml").write_text(json.dumps(config.routing(plane.routing)))
        stack.callback(self._forget, "smf")
        smf = Smf(stack, plane.smf, self.folder, "smf",
                  config.function("smf", {**plane.keys, **keys}), "-u", "routing.yaml")
        smf.wait_log(r"UPF\(\S+\) setup association",
                     len(plane.keys["userplaneInformation"]["upNodes"]) - 1)
        smf.wait_listening()
        self._wait_registered("smf")
        return smf

    def sessions(self) -> dict[str, list[str]]:
        """For each SUPI that the AMF has as registered, the SMF's names for its PDU sessions."""
        status, contexts = rest(self.namespace, PORTS["amf"], "GET",
                                "/namf-oam/v1/registered-ue-context")
        if status != 200:
            raise RuntimeError(f"the AMF answered {status} {contexts}")
        return {ue["Supi"]: [session["SmContextRef"] for session in ue["PduSessions"] or ()]
                for ue in contexts or ()}

    def logs(self, lines: int = 15) -> str:
        return "".join(f"--- {name}\n" + "".join(function.log().splitlines(True)[-lines:])
                       for name, function in self.functions.items())
