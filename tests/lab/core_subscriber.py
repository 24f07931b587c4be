# SPDX-License-Identifier: GPL-2.0
"""A subscriber, as the documents that free5GC's web console would write."""

import dataclasses
import secrets
from collections.abc import Sequence
from typing import NamedTuple

from lab.core_config import DNN, MCC, MNC, SD, SLICE, SST, Json

SLICE_KEY = f"{SST:02x}{SD}"
DEFAULT_5QI = 9


class Flow(NamedTuple):
    """A QoS flow, with the same rates both ways.

    The PCF's filters have only the far end: "10.0.6.2/32", or "10.0.6.2/32 5000-5009".
    """

    filter: str
    mbr_mbit: int
    gbr_mbit: int = 0


def _key() -> str:
    return secrets.token_hex(16)


@dataclasses.dataclass(frozen=True)
class Subscriber:
    """With a quota, in bytes, it is charged online; without, offline."""

    supi: str
    k: str = dataclasses.field(default_factory=_key)
    opc: str = dataclasses.field(default_factory=_key)
    sqn: int = 32
    ambr_mbit: int = 1000
    flows: Sequence[Flow] = ()
    quota: int | None = None
    dnn: str = DNN

    def documents(self) -> dict[str, list[Json]]:
        """By collection."""
        provisioned = {"servingPlmnId": MCC + MNC}
        ambr = dict.fromkeys(("uplink", "downlink"), f"{self.ambr_mbit} Mbps")
        found: dict[str, list[Json]] = {
            "subscriptionData.authenticationData.authenticationSubscription": [{
                "authenticationMethod": "5G_AKA", "authenticationManagementField": "8000",
                "encPermanentKey": self.k, "encOpcKey": self.opc,
                "sequenceNumber": {"sqnScheme": "GENERAL", "sqn": f"{self.sqn:012x}"}}],
            "subscriptionData.provisionedData.amData": [{
                **provisioned, "gpsis": [f"msisdn-{self.supi[-10:]}"], "subscribedUeAmbr": ambr,
                "nssai": {"defaultSingleNssais": [SLICE]}}],
            "subscriptionData.provisionedData.smfSelectionSubscriptionData": [{
                **provisioned,
                "subscribedSnssaiInfos": {SLICE_KEY: {"dnnInfos": [{"dnn": self.dnn}]}}}],
            "subscriptionData.provisionedData.smData": [{
                **provisioned, "singleNssai": SLICE, "dnnConfigurations": {self.dnn: {
                    "pduSessionTypes": {"defaultSessionType": "IPV4",
                                        "allowedSessionTypes": ["IPV4"]},
                    "sscModes": {"defaultSscMode": "SSC_MODE_1"}, "sessionAmbr": ambr,
                    "5gQosProfile": {"5qi": DEFAULT_5QI, "priorityLevel": 8, "arp": {
                        "priorityLevel": 8, "preemptCap": "NOT_PREEMPT",
                        "preemptVuln": "NOT_PREEMPTABLE"}}}}}],
            "policyData.ues.amData": [{"subscCats": ["lab"]}],
            "policyData.ues.smData": [{"smPolicySnssaiData": {SLICE_KEY: {
                "snssai": SLICE, "smPolicyDnnData": {self.dnn: {"dnn": self.dnn}}}}}],
            **self._policy()}
        return {collection: [{"ueId": self.supi, **document} for document in documents]
                for collection, documents in found.items()}

    def _policy(self) -> dict[str, list[Json]]:
        """The PCF takes only doubles for numbers, and needs charging data for each flow."""
        where: Json = {"snssai": SLICE_KEY, "dnn": self.dnn}
        charging = {"chargingMethod": "Offline" if self.quota is None else "Online",
                    "quota": str(self.quota or 0), "unitCost": "1"}
        qos: list[Json] = []
        rules: list[Json] = []
        charges: list[Json] = [{**where, "dnn": "", "filter": "", **charging}]
        for number, flow in enumerate(self.flows, 1):
            rates = {"mbr": flow.mbr_mbit, **({"gbr": flow.gbr_mbit} if flow.gbr_mbit else {})}
            texts: Json = {name + way: f"{mbit} Mbps" for name, mbit in rates.items()
                           for way in ("UL", "DL")}
            qos.append({**where, "qosRef": float(number), "5qi": 3.0 if flow.gbr_mbit else 8.0,
                        **texts})
            rules.append({**where, "qosRef": float(number), "filter": flow.filter,
                          "precedence": 100.0 + number})
            charges.append({**where, "filter": flow.filter, **charging})
        return {"policyData.ues.qosFlow": qos, "policyData.ues.flowRule": rules,
                "policyData.ues.chargingData": charges}
