# SPDX-License-Identifier: GPL-2.0
"""Thousands of sessions, made by patching the bytes of one: encoding each would be slow."""

import socket
from collections.abc import Iterable, Iterator

from rig import SERVER, from_gnb, session

from lab.gtp5g import DEL, Device
from lab.gtp5g_rules import BUFF, VOLUME, Rule, far, qer, urr
from lab.netlink import EXCL, U32, Request
from lab.packets import gtpu, ping

MARK = 0x7a7b7c7d
RULES = session(qer(1, MARK, qfi=9), urr(1, MARK, method=VOLUME), seid=MARK, teid=MARK,
                dl_teid=MARK, ue="10.60.255.254")


def address(seid: int) -> str:
    return f"10.60.{seid >> 8}.{seid & 255}"


def uplink(seid: int) -> bytes:
    return from_gnb(gtpu(seid, ping(address(seid), SERVER)))


def downlink(seid: int) -> bytes:
    return ping(SERVER, address(seid))


def _patched(templates: list[Request], seids: Iterable[int]) -> Iterator[Request]:
    old_number, old_ue = U32.pack(MARK), socket.inet_aton("10.60.255.254")
    for seid in seids:
        number, ue = U32.pack(seid), socket.inet_aton(address(seid))
        for kind, flags, payload in templates:
            yield Request(kind, flags, payload.replace(old_ue, ue).replace(old_number, number))


def populate(device: Device, seids: Iterable[int]) -> None:
    """Each session has two PDRs and FARs, a QER and a URR; its TEIDs are its SEID."""
    device.genl.batch(_patched([device.request(rule) for rule in RULES], seids))


def depopulate(device: Device, seids: Iterable[int]) -> None:
    device.genl.batch(_patched([device.genl.command(DEL[rule.kind], device.link + rule.key(), EXCL)
                                for rule in reversed(RULES)], seids))


def buffering(seids: Iterable[int]) -> list[Rule]:
    return [far(2, BUFF, seid=seid) for seid in seids]
