# SPDX-License-Identifier: GPL-2.0
"""The configuration files of free5GC's network functions.

All but the SMF share one address, with a port each. They speak plain HTTP and ask for no
tokens, since nothing else lives in their namespace.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from lab.upf_network import SERVER, SMF_N4

MCC, MNC, TAC = "001", "01", 1
SST, SD, DNN = 1, "0000a1", "internet"
AMF_N2, NGAP_PORT = "10.0.2.1", 38412
SBI, SMF_SBI = "10.0.5.1", "10.0.5.2"
DATABASE = "127.0.0.1:27017"
DNS = SERVER
HEARTBEAT_SECONDS = 2
# Those of free5GC's own file.
URR_SECONDS, URR_BYTES = 30, 500_000

# Each function insists on its version of the file's format.
VERSIONS = {"nrf": "1.0.2", "amf": "1.0.9", "smf": "1.0.7", "ausf": "1.0.3", "udm": "1.0.3",
            "udr": "1.1.0", "pcf": "1.0.2", "nssf": "1.0.2", "chf": "1.0.3"}
PORTS = {name: 8000 + number for number, name in enumerate(VERSIONS)}
PLMN = {"mcc": MCC, "mnc": MNC}
SLICE = {"sst": SST, "sd": SD}
NRF = f"http://{SBI}:{PORTS['nrf']}"
MONGODB = {"name": "free5gc", "url": f"mongodb://{DATABASE}"}
TLS = {"pem": "chf.pem", "key": "chf.key"}

Json = dict[str, Any]


def _timers(*numbers: int) -> Json:
    return {f"t{number}": {"enable": True, "expireTime": "20s", "maxRetryTimes": 3}
            for number in numbers}


def _diameter(port: int) -> Json:
    return {"protocol": "tcp", "hostIPv4": "127.0.0.1", "port": port, "tls": TLS}


_SECTIONS: dict[str, Json] = {
    "nrf": {"serviceNameList": ["nnrf-nfm", "nnrf-disc"], "DefaultPlmnId": PLMN,
            "MongoDBName": MONGODB["name"], "MongoDBUrl": MONGODB["url"]},
    "amf": {"amfName": "lab", "serviceNameList": ["namf-comm", "namf-oam"],
            "ngapIpList": [AMF_N2], "ngapPort": NGAP_PORT,
            "servedGuamiList": [{"plmnId": PLMN, "amfId": "010041"}],
            "supportTaiList": [{"plmnId": PLMN, "tac": f"{TAC:06x}"}],
            "plmnSupportList": [{"plmnId": PLMN, "snssaiList": [SLICE]}],
            "supportDnnList": [DNN], "networkName": {"full": "gtp5gx lab", "short": "lab"},
            "security": {"integrityOrder": ["NIA2"], "cipheringOrder": ["NEA2"]},
            "t3502Value": 720, "t3512Value": 3600, "non3gppDeregTimerValue": 3600,
            **_timers(3513, 3522, 3550, 3555, 3560, 3565, 3570)},
    "smf": {"smfName": "lab", "serviceNameList": ["nsmf-pdusession"], "plmnList": [PLMN],
            "snssaiInfos": [{"sNssai": SLICE, "dnnInfos": [{"dnn": DNN, "dns": {"ipv4": DNS}}]}],
            "pfcp": {"nodeID": SMF_N4, "listenAddr": SMF_N4, "externalAddr": SMF_N4,
                     "heartbeatInterval": f"{HEARTBEAT_SECONDS}s", "assocFailRetryInterval": "2s"},
            "urrPeriod": URR_SECONDS, "urrThreshold": URR_BYTES, "requestedUnit": 100_000,
            **_timers(3591, 3592)},
    "ausf": {"serviceNameList": ["nausf-auth"], "plmnSupportList": [PLMN]},
    "udm": {"serviceNameList": ["nudm-sdm", "nudm-uecm", "nudm-ueau"]},
    "udr": {"dbConnectorType": "mongodb", "mongodb": MONGODB},
    "pcf": {"pcfName": "lab", "mongodb": MONGODB, "bsf": {"enable": False},
            "timeFormat": "2006-01-02 15:04:05", "defaultBdtRefId": "bdt-",
            "serviceList": [{"serviceName": "npcf-am-policy-control"},
                            {"serviceName": "npcf-smpolicycontrol", "suppFeat": "3fff"},
                            {"serviceName": "npcf-policyauthorization", "suppFeat": "3"}]},
    "nssf": {"serviceNameList": ["nnssf-nsselection"], "supportedPlmnList": [PLMN],
             "supportedNssaiInPlmnList": [{"plmnId": PLMN, "supportedSnssaiList": [SLICE]}],
             "nsiList": [{"snssai": SLICE, "nsiInformationList": [
                 {"nrfId": f"{NRF}/nnrf-nfm/v1/nf-instances", "nsiId": "1"}]}]},
    "chf": {"chfName": "lab", "serviceNameList": ["nchf-convergedcharging"], "mongodb": MONGODB,
            "volumeThresholdRate": 0.8,
            "abmfDiameter": _diameter(3868), "rfDiameter": _diameter(3869),
            "cgf": {"enable": False, "hostIPv4": "127.0.0.1", "port": 2121, "listenPort": 2122}},
}


def function(name: str, more: Mapping[str, Any] = {}) -> Json:
    """Only at its highest level does the SMF log the usage that it is told of."""
    sbi = {"scheme": "http", "bindingIPv4": "0.0.0.0", "port": PORTS[name],
           "registerIPv4": SMF_SBI if name == "smf" else SBI}
    return {"info": {"version": VERSIONS[name]},
            "configuration": {"sbi": sbi, **({} if name == "nrf" else {"nrfUri": NRF}),
                              **_SECTIONS[name], **more},
            "logger": {"enable": True, "level": "trace" if name == "smf" else "info"}}


def upf(n4: str, pool: str | None = None, **endpoints: str) -> Json:
    """One of the SMF's upNodes; the keywords are N3 and N9.

    The SMF would anchor sessions on any UPF without a DNAI, whether it has a pool or not.
    """
    dnn: Json = {"pools": [{"cidr": pool}]} if pool else {"dnaiList": [n4]}
    dnn["dnn"] = DNN
    return {"type": "UPF", "nodeID": n4, "addr": n4,
            "sNssaiUpfInfos": [{"sNssai": SLICE, "dnnUpfInfoList": [dnn]}],
            "interfaces": [{"interfaceType": kind, "endpoints": [address],
                            "networkInstances": [DNN]} for kind, address in endpoints.items()]}


def links(*paths: Sequence[str]) -> list[Json]:
    return [{"A": a, "B": b} for path in paths for a, b in zip(path, path[1:])]


def user_plane(upfs: Mapping[str, Json], *paths: Sequence[str]) -> Json:
    """The SMF's key for it. In a path, "ran" is the access network."""
    return {"userplaneInformation": {"upNodes": {"ran": {"type": "AN"}, **upfs},
                                     "links": links(*paths)}}


def routing(groups: Mapping[str, Json] = {}) -> Json:
    """The SMF's second file."""
    return {"info": {"version": VERSIONS["smf"]}, "ueRoutingInfo": groups}
