# SPDX-License-Identifier: GPL-2.0
"""The smallest 5G user plane, without its tunnel devices.

                                          smf 10.0.4.1
                                           | N4
    ue ---- radio ---- gnb ---- N3 ------ upf 10.0.4.2 ---- N6 ---- dn
    10.60.0.1          10.0.3.1           10.0.3.2                  10.0.6.2
"""

from collections.abc import Callable

from lab.net import Namespace, connect

UE, UE_POOL = "10.60.0.1", "10.60.0.0/16"
GNB_N3, UPF_N3 = "10.0.3.1", "10.0.3.2"
SMF_N4, UPF_N4 = "10.0.4.1", "10.0.4.2"
UPF_N6, SERVER, DATA_NETWORK = "10.0.6.1", "10.0.6.2", "10.0.6.0/24"
GNB_RADIO = "10.60.255.254"
UPLINK_TEID, DOWNLINK_TEID = 0x101, 0x202


class Network:
    def __init__(self, make: Callable[[str], Namespace] = Namespace) -> None:
        self.ue, self.gnb, self.upf, self.dn, self.smf = map(
            make, ("ue", "gnb", "upf", "dn", "smf"))
        connect(self.ue, "radio", f"{UE}/16", self.gnb, "radio", f"{GNB_RADIO}/16")
        connect(self.gnb, "n3", f"{GNB_N3}/24", self.upf, "n3", f"{UPF_N3}/24")
        connect(self.smf, "n4", f"{SMF_N4}/24", self.upf, "n4", f"{UPF_N4}/24")
        connect(self.upf, "n6", f"{UPF_N6}/24", self.dn, "n6", f"{SERVER}/24")
        self.ue.ip(f"route add default via {GNB_RADIO}")
        self.dn.ip(f"route add default via {UPF_N6}")
        for router in self.gnb, self.upf:
            router.sysctl("net.ipv4.ip_forward", 1)
