# SPDX-License-Identifier: GPL-2.0
"""The tunnel devices that the benchmark compares, and the sessions it gives them."""

import contextlib
import socket
from collections.abc import Sequence
from typing import NamedTuple

from lab import gtp5g_rules as rules
from lab.gtp5g import ROLE_RAN, ROLE_UPF, Device
from lab.gtp5gx import EXPRESS_ALL, Gtp5gx
from lab.net import Namespace
from lab.netlink import ADDRESS, EXCL, U32, Family, Nest
from lab.netlink_route import IFF_UP, Rtnl

DEVICE, MTU = "tunnel", 1456
RAN, UPF, SERVER = "10.0.3.1", "10.0.3.2", "10.0.6.2"
UE_POOL, DATA_NETWORK = "10.60.0.0/16", "10.0.6.0/24"

# The meters and thresholds are tested for every packet, but never reached.
MBR_KBIT = 100_000_000
THRESHOLD_BYTES = 1 << 50

GTP_LINK = Nest(fd1=(2, U32), hashsize=(3, U32), role=(4, U32))
GTP_PDP = Nest(link=(1, U32), version=(2, U32), peer=(4, ADDRESS), ue=(5, ADDRESS),
               teid=(8, U32), peer_teid=(9, U32))
GTP_CMD_NEWPDP = 0


class Session(NamedTuple):
    seid: int
    ue: str
    uplink_teid: int
    downlink_teid: int


def sessions(count: int) -> list[Session]:
    return [Session(n, f"10.60.{n >> 8}.{n & 255}", 0x1000 + n, 0x2000 + n)
            for n in range(1, count + 1)]


class End(NamedTuple):
    """One end of the tunnels."""

    role: int
    local: str
    peer: str

    def teids(self, session: Session) -> tuple[int, int]:
        """The TEID that it receives, and the one that it sends."""
        if self.role == ROLE_UPF:
            return session.uplink_teid, session.downlink_teid
        return session.downlink_teid, session.uplink_teid


UPF_END, RAN_END = End(ROLE_UPF, UPF, RAN), End(ROLE_RAN, RAN, UPF)


class Tunnel:
    """A kind of device; qfi is set if its G-PDUs carry a PDU Session Container."""

    qfi: int | None = None

    def create(self, namespace: Namespace, end: End, served: Sequence[Session]) -> socket.socket:
        """Make DEVICE and its sessions. Returns the UDP socket, which must stay open."""
        raise NotImplementedError


class WithContainer(Tunnel):
    """For a benchmark that makes its own devices."""

    qfi = 9


class Mainline(Tunnel):
    def create(self, namespace: Namespace, end: End, served: Sequence[Session]) -> socket.socket:
        udp = namespace.socket()
        udp.bind((end.local, rules.GTPU_PORT))
        rtnl = Rtnl(namespace)
        data = {"fd1": udp.fileno(), "hashsize": 131072, "role": end.role}
        rtnl.add_link(DEVICE, "gtp", GTP_LINK.pack(data), mtu=MTU)
        rtnl.set_link(DEVICE, on=IFF_UP)
        common = {"link": rtnl.link(DEVICE)["index"], "version": 1, "peer": end.peer}
        genl = Family("gtp", namespace)
        for session in served:
            teid, peer_teid = end.teids(session)
            context = {**common, "ue": session.ue, "teid": teid, "peer_teid": peer_teid}
            genl.call(GTP_CMD_NEWPDP, GTP_PDP.pack(context), EXCL)
        genl.close()
        rtnl.close()
        return udp


class Gtp5g(Tunnel):
    """Whichever gtp5g.ko is loaded, with a PDR and a FAR for each direction."""

    def create(self, namespace: Namespace, end: End, served: Sequence[Session]) -> socket.socket:
        device = Device.create(namespace, DEVICE, end.local, role=end.role, mtu=MTU)
        for session in served:
            device.add(*self.session_rules(end, session))
        assert device.udp
        udp = device.udp.dup()
        device.close()
        return udp

    def session_rules(self, end: End, session: Session) -> list[rules.Rule]:
        teid, peer_teid = end.teids(session)
        tunnelled, plain = rules.ACCESS, rules.CORE
        if end.role == ROLE_RAN:
            tunnelled, plain = plain, tunnelled
        seid = session.seid
        return [
            rules.far(1, rules.FORW, seid=seid),
            rules.far(2, rules.FORW, rules.tunnel(peer_teid, end.peer), seid=seid),
            rules.tunnel_pdr(1, teid, session.ue, seid, end.local, intf=tunnelled),
            rules.plain_pdr(2, session.ue, seid, intf=plain),
        ]


class FullGtp5g(Gtp5g):
    """Each PDR of the UPF also has an SDF filter, two QERs with an MBR, and two URRs."""

    qfi = 9

    def session_rules(self, end: End, session: Session) -> list[rules.Rule]:
        seid = session.seid
        *fars, tunnelled, plain = super().session_rules(end, session)
        if end.role == ROLE_RAN:
            plain.fields["qers"] = [1]
            return [*fars, rules.qer(1, seid, gate=0, qfi=self.qfi), tunnelled, plain]

        tunnelled.fields["pdi"]["filters"] = [rules.sdf(dst=DATA_NETWORK)]
        plain.fields["pdi"]["filters"] = [rules.sdf(src=DATA_NETWORK)]
        for pdr in tunnelled, plain:
            pdr.fields.update(qers=[1, 2], urrs=[1, 2])
        qers = [rules.qer(n, seid, gate=0, qfi=self.qfi, mbr=rules.rate(MBR_KBIT, MBR_KBIT))
                for n in (1, 2)]
        urrs = [rules.urr(n, seid, method=rules.VOLUME, trigger=rules.PERIO | rules.VOLTH,
                          period=30, info=info,
                          threshold=rules.volume(ul=THRESHOLD_BYTES, dl=THRESHOLD_BYTES))
                for n, info in ((1, rules.MNOP | rules.MBQE), (2, rules.MNOP))]
        return [*fars, *qers, *urrs, tunnelled, plain]


class ExpressGtp5gx(FullGtp5g):
    """Full rules, and the express path on every link."""

    def create(self, namespace: Namespace, end: End, served: Sequence[Session]) -> socket.socket:
        udp = super().create(namespace, end, served)
        with contextlib.closing(Gtp5gx(namespace)) as gx:
            gx.set_device(ifindex=gx.devices()[0]["ifindex"], express=[EXPRESS_ALL])
        return udp
