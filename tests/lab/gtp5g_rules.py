# SPDX-License-Identifier: GPL-2.0
"""The rules of family gtp5g: their attributes, and builders that send what go-upf sends.

The numbers are spelled out rather than read from uapi/gtp5g.h, because the
clients fix them: a change to the header must make tests fail.
"""

import ipaddress
from collections.abc import Sequence
from typing import Any, NamedTuple

from lab.netlink import (ADDRESS, NESTED, STRING, U8, U16, U32, U64, Array, Codec, Fields, Int,
                         Nest, attr, split)

ACCESS, CORE = 0, 1
DROP, FORW, BUFF, NOCP, DUPL = 0x01, 0x02, 0x04, 0x08, 0x10
SEND_END_MARKER = 0x02
UL_CLOSED, DL_CLOSED = 0x04, 0x01
DURATION, VOLUME = 0x01, 0x02
PERIO, VOLTH, START, VOLQU = 0x001, 0x002, 0x010, 0x100
MBQE, INAM, MNOP = 0x01, 0x02, 0x10
GTPU_PORT = 2152


class Routes(Codec):
    flags = NESTED

    def pack(self, value: list[str]) -> bytes:
        return b"".join(attr(number, STRING.pack(text)) for number, text in enumerate(value, 1))

    def unpack(self, data: bytes) -> list[str]:
        found = split(data)
        if [number for number, _ in found] != list(range(1, len(found) + 1)):
            raise ValueError("framed routes are not numbered from 1")
        return [STRING.unpack(text) for _, text in found]


FLOW = Nest(action=(1, U8), direction=(2, U8), protocol=(3, U8), src=(4, ADDRESS),
            src_mask=(5, ADDRESS), dst=(6, ADDRESS), dst_mask=(7, ADDRESS),
            src_ports=(8, Array("I")), dst_ports=(9, Array("I")))
SDF = Nest(flow=(1, FLOW), tos=(2, U16), spi=(3, U32), label=(4, U32), id=(5, U32))
PDI = Nest(ue=(1, ADDRESS), f_teid=(2, Nest(teid=(1, U32), addr=(2, ADDRESS))), filters=(3, [SDF]),
           intf=(4, U8), ethernet=(5, Nest()), routes=(6, Routes()))
OHC = Nest(description=(1, U16), teid=(2, U32), peer=(3, ADDRESS), port=(4, U16))
RATE = Nest(ul_high=(1, U32), ul_low=(2, U8), dl_high=(3, U32), dl_low=(4, U8))
LIMIT = Nest(flag=(1, U8), total=(2, U64), ul=(3, U64), dl=(4, U64))

LAYOUT = {
    "pdr": Nest(id=(3, U16), precedence=(4, U32), pdi=(5, PDI), removal=(6, U8), far=(7, U32),
                role_addr=(8, ADDRESS), path=(9, STRING), qers=(10, [U32]), seid=(11, U64),
                urrs=(12, [U32]), pdn_type=(13, U8)),
    "far": Nest(id=(3, U32), action=(4, U16), pdrs=(6, Array("H")), seid=(7, U64), bar=(8, U8),
                forwarding=(5, Nest(ohc=(1, OHC), policy=(2, STRING), flags=(3, U8), tos=(4, U8)))),
    "qer": Nest(id=(3, U32), gate=(4, U8), mbr=(5, RATE), gbr=(6, RATE), correlation=(7, U32),
                rqi=(8, U8), qfi=(9, U8), ppi=(10, U8), rcsr=(11, U8), pdrs=(12, Array("H")),
                seid=(13, U64)),
    "urr": Nest(id=(3, U32), method=(4, U8), trigger=(5, U32), period=(6, U32),
                info=(7, Int("B", sent_as="Q")), seid=(8, U64), threshold=(9, LIMIT),
                quota=(10, LIMIT), pdrs=(13, Array("H"))),
    "bar": Nest(id=(3, U8), delay=(4, U8), count=(5, U16), seid=(6, U64)),
}
KINDS = tuple(LAYOUT)


class Rule(NamedTuple):
    """A rule, or the part of it that an update changes. Fields are named in LAYOUT."""

    kind: str
    id: int
    seid: int | None
    fields: Fields

    def key(self) -> bytes:
        return LAYOUT[self.kind].pack({"id": self.id, "seid": self.seid})

    def attributes(self) -> bytes:
        return self.key() + LAYOUT[self.kind].pack(self.fields)


def _side(name: str, prefix: str, ports: Sequence[int | tuple[int, int]]) -> Fields:
    network = ipaddress.ip_network("::/0" if prefix == "any" else prefix)
    ranges = [(port, port) if isinstance(port, int) else port for port in ports]
    return {name: str(network.network_address), f"{name}_mask": str(network.netmask),
            f"{name}_ports": [low << 16 | high for low, high in ranges]}


def sdf(protocol: int = 255, src: str = "any", dst: str = "any",
        src_ports: Sequence[int | tuple[int, int]] = (),
        dst_ports: Sequence[int | tuple[int, int]] = (), **flow: Any) -> Fields:
    """A filter on the packet's own source and destination; "any" is 16 zero bytes."""
    return {"flow": {"action": 1, "direction": 2, "protocol": protocol,
                     **_side("src", src, src_ports), **_side("dst", dst, dst_ports), **flow}}


def pdr(id: int, seid: int | None = 1, **fields: Any) -> Rule:
    return Rule("pdr", id, seid, fields)


def _new_pdr(id: int, seid: int | None, pdi: Fields, fields: Fields) -> Rule:
    pdi.update({name: fields.pop(name) for name in PDI.by_name if name in fields})
    return pdr(id, seid, **{"precedence": 255, "pdi": pdi, "far": id, "path": "/", **fields})


def tunnel_pdr(id: int, teid: int, ue: str | None, seid: int | None = 1, local: str = "0.0.0.0",
               **fields: Any) -> Rule:
    """An Access PDR for G-PDUs, using the FAR with its own id. Takes PDR and PDI fields."""
    pdi = {"intf": ACCESS, "f_teid": {"teid": teid, "addr": local}, "ue": ue}
    return _new_pdr(id, seid, pdi, {"removal": 0, **fields})


def plain_pdr(id: int, ue: str | None, seid: int | None = 1, **fields: Any) -> Rule:
    """A Core PDR for packets sent into the device; otherwise like tunnel_pdr."""
    return _new_pdr(id, seid, {"intf": CORE, "ue": ue}, fields)


def tunnel(teid: int, peer: str, port: int = GTPU_PORT) -> Fields:
    return {"description": 0x0100, "teid": teid, "peer": peer, "port": port}


def far(id: int, action: int | bytes | None = None, ohc: Fields | None = None,
        seid: int | None = 1, **fields: Any) -> Rule:
    """Takes FAR fields and the forwarding parameters policy, flags and tos."""
    forwarding = {name: fields.pop(name) for name in ("policy", "flags", "tos") if name in fields}
    if ohc is not None:
        forwarding = {"ohc": ohc, **forwarding}
    return Rule("far", id, seid, {"action": action, "forwarding": forwarding or None, **fields})


def rate(ul: int | None = None, dl: int | None = None) -> Fields:
    """An MBR or GBR from kbit/s."""
    halves = {}
    for side, kbit in ("ul", ul), ("dl", dl):
        if kbit is not None:
            halves[f"{side}_high"], halves[f"{side}_low"] = divmod(kbit, 256)
    return halves


def qer(id: int, seid: int | None = 1, **fields: Any) -> Rule:
    return Rule("qer", id, seid, fields)


def volume(total: int | None = None, ul: int | None = None, dl: int | None = None) -> Fields:
    """A threshold or quota in bytes."""
    given = {"total": total, "ul": ul, "dl": dl}
    flag = sum(1 << bit for bit, limit in enumerate(given.values()) if limit is not None)
    return {"flag": flag, **{name: limit for name, limit in given.items() if limit is not None}}


def urr(id: int, seid: int | None = 1, **fields: Any) -> Rule:
    return Rule("urr", id, seid, fields)


def bar(id: int, seid: int | None = 1, **fields: Any) -> Rule:
    return Rule("bar", id, seid, fields)
