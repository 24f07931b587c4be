# SPDX-License-Identifier: GPL-2.0
"""Home gateways and the access gateway, in front of lab.core."""

import contextlib
import itertools
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from lab import agf, core_config as config
from lab.clock import preload
from lab.core import Core, Smf, Volume, total, wait
from lab.core_planes import Plane
from lab.core_subscriber import Subscriber
from lab.net import Namespace
from lab.upf_network import SERVER
from lab.upf_traffic import PING_BYTES, Pings, ping

PLMN = f"{config.MCC}-{config.MNC}"
ADAPTORS = ("kernel", "user")
PACKET_BYTES = 1250
PORT = 7000
TIMEOUT = 30

_numbers = itertools.count(1)


class Home:
    """A line with a MAC that no other has had. The keywords are its Subscriber's."""

    gateway: agf.Gateway
    _dn: Namespace

    def __init__(self, adaptor: str, **subscriber: Any) -> None:
        self.adaptor, self.name = adaptor, f"home{(number := next(_numbers))}"
        self.mac = f"02:00:00:00:00:{number:02x}"
        self.subscriber = Subscriber(agf.supi(self.mac, PLMN), **subscriber)
        self.sent: list[Volume] = []

    def plug(self, stack: contextlib.ExitStack, plane: Plane, folder: Path) -> None:
        namespace = Namespace(self.name)
        stack.callback(namespace.delete)
        self.gateway = agf.Gateway(namespace, self.mac, plane.ran, self.name, folder)
        stack.callback(self.gateway.close)
        self._dn = plane.dn

    @property
    def address(self) -> str:
        return self.gateway.online().address

    def ping(self, count: int = 1) -> Pings:
        pings = ping(self.gateway.namespace, SERVER, count)
        self.sent.append(Volume(pings.sent * PING_BYTES, pings.received * PING_BYTES))
        return pings

    def echo(self, count: int, port: int = PORT, server: str = SERVER,
             there: Namespace | None = None) -> None:
        """Pass that many UDP packets of PACKET_BYTES each way; raises unless all arrive."""
        with self.gateway.namespace.socket() as near, (there or self._dn).socket() as far:
            far.bind((server, port))
            for end in near, far:
                end.settimeout(TIMEOUT)
            for number in range(count):
                payload = number.to_bytes(PACKET_BYTES - 28, "big")
                near.sendto(payload, (server, port))
                far.sendto(*far.recvfrom(2048))
                if near.recv(2048) != payload:
                    raise AssertionError(f"{self.name} got another answer to packet {number}")
        self.sent.append(Volume(count * PACKET_BYTES, count * PACKET_BYTES))


class Access:
    """Provisions the homes, and starts an SMF and the AGF. No DHCP client runs yet.

    Further keywords go into the AGF's section.
    """

    def __init__(self, stack: contextlib.ExitStack, core: Core, plane: Plane,
                 homes: Sequence[Home], **section: Any) -> None:
        preload("busybox", "dhclient", "ping", "sh", str(agf.SCRIPT))
        folder = Path(tempfile.mkdtemp(prefix="access-"))
        self.core, self.homes = core, homes
        core.provision(*(home.subscriber for home in homes))
        self.smf: Smf = core.serve(stack, plane)
        for home in homes:
            home.plug(stack, plane, folder)
        planes = [{"adaptor": adaptor, "n3": n3, "links": links}
                  for adaptor, n3 in zip(ADAPTORS, plane.ran_n3)
                  if (links := [home.name for home in homes if home.adaptor == adaptor])]
        self.agf = agf.Agf(plane.ran, folder, {
            "plmn": PLMN, "planes": planes, **section,
            "n2": {"amf": f"{config.AMF_N2}:{config.NGAP_PORT}", "tac": config.TAC,
                   "sst": config.SST, "sd": config.SD, "dnn": config.DNN}},
            {home.mac: (home.subscriber.k, home.subscriber.opc) for home in homes})
        stack.callback(self.agf.close)
        self.agf.wait_for_amf()

    def online(self, *homes: Home, client: str = "udhcpc") -> None:
        """One after another; all, if none is named.

        The lease comes a moment before the SMF has told the UPF where to send the downlink.
        """
        for home in homes or self.homes:
            done = self.smf.count("State[PFCPModification] -> State[Active]")
            home.gateway.start(client)
            home.gateway.online()
            self.smf.wait_log(r"State\[PFCPModification\] -> State\[Active\]", done + 1)

    def release(self, *homes: Home) -> None:
        """Returns once the core has ended their sessions and registrations."""
        for home in homes or self.homes:
            home.gateway.release()
        gone = {home.subscriber.supi for home in homes or self.homes}
        wait(lambda: not gone & set(self.core.sessions())
             and self.agf.metric("proxy_ues") == len(self.agf.gateways()), "the deregistrations")

    def sessions(self) -> set[str]:
        """The SMF's names for those of these homes, as the AMF has them."""
        registered = self.core.sessions()
        return {name for home in self.homes for name in registered.get(home.subscriber.supi, ())}

    def sent(self) -> Volume:
        return total(volume for home in self.homes for volume in home.sent)

    def logs(self) -> str:
        return (f"{self.core.logs()}--- smf\n{self.smf.log()[-3000:]}"
                f"--- agf\n{self.agf.agent.log()[-3000:]}")
