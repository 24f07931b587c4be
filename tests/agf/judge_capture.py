# SPDX-License-Identifier: GPL-2.0
"""On the host: tshark reads the NGAP, NAS and DHCP that the access gateway sent in the guest."""

import sys

from lab.agf import ROUTER
from lab.net import run

EXPECTED = """
    RANNodeName: gtp5gx-agf
    gNB-ID: 01020304
    sD: 010203
    Mobile Country Code (MCC): Unknown (1)
    InitialUEMessage
    Registration request (0x41)
    Type of identity: SUCI (1)
    128-5G-IA2: Supported
    Authentication response (0x57)
    Security mode complete (0x5e)
    Type of identity: IMEISV (5)
    InitialContextSetupResponse
    Registration complete (0x43)
    PDU session establishment request (0xc1)
    DNN: home.example
    PDUSessionResourceSetupResponse
    TransportLayerAddress (IPv4): 10.0.3.1
    Identity response (0x5c)
    Configuration update complete (0x55)
    PDUSessionResourceModifyResponse
    PDU session modification complete (0xcc)
    transfer-syntax-error
    PDU session release request (0xd1)
    PDUSessionResourceReleaseResponse
    PDU session release complete (0xd4)
    Deregistration request (UE originating) (0x45)
    Type of identity: 5G-GUTI (2)
    UEContextReleaseComplete
    NGResetAcknowledge
    DHCP: Offer (2)
    DHCP: ACK (5)
    Your (client) IP address: 10.60.0.1
    Interface MTU: 1456
    [Checksum Status: Good]
"""


def main(capture: str) -> None:
    text = run("tshark", "-n", "-V", "-r", capture, "-o", "nas-5gs.null_decipher:TRUE",
               "-Y", f"ip.src == 10.0.3.1 or ip.src == {ROUTER}",
               "-o", "udp.check_checksum:TRUE", "-o", "ip.check_checksum:TRUE").stdout
    wanted = [line.strip() for line in EXPECTED.strip().splitlines()]
    faults = [f"tshark did not find '{line}'" for line in wanted if line not in text]
    faults += [line.strip() for line in text.splitlines()
               if "Malformed" in line or "Expert Info (Warn" in line or "Expert Info (Err" in line]
    if faults:
        sys.exit("\n".join([f"{capture}:", *faults]))
    print(f"tshark found all {len(wanted)} expected fields of the access gateway, and no fault")


if __name__ == "__main__":
    main(sys.argv[1])
