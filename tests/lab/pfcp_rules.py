# SPDX-License-Identifier: GPL-2.0
"""PFCP rules for lab.pfcp, in the shapes that free5GC's SMF gives them."""

from typing import Any

from lab.gtp5g_rules import (ACCESS, CORE, FORW, MBQE, MNOP, PERIO, SEND_END_MARKER, VOLTH,
                             VOLUME)
from lab.pfcp import Ies

UPLINK, DOWNLINK = 1, 2  # the ids of a session's first two PDRs and FARs
DNN = "internet"
QFI = 9
ANY_FLOW = "permit out ip from any to assigned"


def tunnel(teid: int, address: str) -> Ies:
    return {"teid": teid, "address": address}


def pdr(id: int, interface: int, ue: str, f_teid: Ies | None = None, flow: str | None = None,
        **ies: Any) -> Ies:
    """Uses the FAR with its own id, unless far_id says otherwise."""
    pdi = {"source_interface": interface, **({"f_teid": f_teid} if f_teid else {}),
           "network_instance": DNN, "ue_ip_address": ue, **({"sdf_filter": flow} if flow else {})}
    removal = {"outer_header_removal": 0} if f_teid else {}
    return {"pdr_id": id, "precedence": 255, "pdi": pdi, **removal, "far_id": id, **ies}


def _forwarding(interface: int, to: Ies | None) -> Ies:
    return {"destination_interface": interface, "network_instance": DNN,
            **({"outer_header_creation": to} if to else {})}


def far(id: int, interface: int, to: Ies | None = None) -> Ies:
    return {"far_id": id, "apply_action": FORW, "forwarding_parameters": _forwarding(interface, to)}


def switch_downlink(to: Ies, end_marker: bool = False) -> Ies:
    """The Update FAR that follows session setup, a service request or a handover."""
    flags = {"pfcpsm_req_flags": SEND_END_MARKER if end_marker else 0}
    return {"far_id": DOWNLINK, "apply_action": FORW,
            "update_forwarding_parameters": {**_forwarding(ACCESS, to), **flags}}


def qer(id: int, kbit: int, qfi: int = QFI) -> Ies:
    return {"qer_id": id, "gate_status": {"ul": 0, "dl": 0}, "mbr": {"ul": kbit, "dl": kbit},
            "qfi": qfi}


def urr(id: int, triggers: int, **ies: Any) -> Ies:
    return {"urr_id": id, "measurement_method": VOLUME, "reporting_triggers": triggers,
            "measurement_information": MNOP, **ies}


def stock_urrs(period: int = 30, threshold: int = 500_000) -> list[Ies]:
    """URR 1 measures before QoS enforcement and URR 2 after it."""
    return [urr(id, PERIO | VOLTH, measurement_period=period, measurement_information=info,
                volume_threshold={"ul": threshold, "dl": threshold})
            for id, info in ((1, MNOP | MBQE), (2, MNOP))]


def session(ue: str, f_teid: Ies, urrs: list[Ies], kbit: int = 1_000_000) -> Ies:
    """An anchor's rules, with a session QER and a flow QER.

    The downlink FAR has no tunnel yet, as the gNB names its own only later.
    """
    ids: Ies = {"qer_id": [1, 2], "urr_id": [one["urr_id"] for one in urrs]}
    return {
        "create_pdr": [pdr(UPLINK, ACCESS, ue, f_teid, ANY_FLOW, **ids),
                       pdr(DOWNLINK, CORE, ue, None, ANY_FLOW, **ids)],
        "create_far": [far(UPLINK, CORE), {"far_id": DOWNLINK, "apply_action": FORW}],
        "create_qer": [qer(1, kbit), qer(2, kbit)],
        "create_urr": urrs,
        "pdn_type": 1,
    }
