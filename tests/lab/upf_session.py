# SPDX-License-Identifier: GPL-2.0
"""Set up the PDU session of lab.upf_network, and read what the module makes of it."""

import contextlib

from lab import pfcp_rules as rules
from lab.gtp5gx import Gtp5gx
from lab.net import Namespace
from lab.netlink import Fields
from lab.pfcp import Ies, Session, Smf
from lab.upf_network import DOWNLINK_TEID, GNB_N3, UE, UPF_N3, UPF_N4, UPLINK_TEID

NEVER_SECONDS, NEVER_BYTES = 86400, 10**12


def establish(smf: Smf, urrs: list[Ies] | None = None, kbit: int = 1_000_000) -> Session:
    """In the SMF's two steps. The default URRs are the stock ones, but report only when asked."""
    urrs = rules.stock_urrs(NEVER_SECONDS, NEVER_BYTES) if urrs is None else urrs
    f_teid = rules.tunnel(UPLINK_TEID, UPF_N3)
    session = smf.establish(UPF_N4, **rules.session(UE, f_teid, urrs, kbit))
    session.modify(update_far=rules.switch_downlink(rules.tunnel(DOWNLINK_TEID, GNB_N3)))
    return session


def device(namespace: Namespace) -> Fields:
    """The state of the namespace's only gtp5g device, without drop reasons that count 0."""
    with contextlib.closing(Gtp5gx(namespace)) as family:
        found, = family.devices()
    return {**found, "drops": {name: count for name, count in found["drops"].items() if count}}
