# SPDX-License-Identifier: GPL-2.0
"""Usage: judge_capture.py PCAP

Fails unless tshark finds every kind of message that the module sends in the
capture of test_capture.py, and has no remark on any of them.
"""

import subprocess
import sys

TYPE, FLAGS, TEID = "gtp.message", "gtp.flags", "gtp.teid"
PDU, QFI, RQI, PPI = (f"gtp.ext_hdr.pdu_ses_co{name}" for name in (
    "n.pdu_type", "n.qos_flow_id", "nt.rqi", "nt.ppi"))
G_PDU = {TYPE: "0xff", "frame.protocols": "raw:ip:udp:gtp:ip:udp:data"}

KINDS = {
    "G-PDU": {**G_PDU, FLAGS: "0x30"},
    "G-PDU with a sequence number": {**G_PDU, FLAGS: "0x32"},
    "G-PDU with a container": {**G_PDU, FLAGS: "0x34", PDU: "0", QFI: "9", RQI: "0"},
    "G-PDU with both": {**G_PDU, FLAGS: "0x36", QFI: "9"},
    "G-PDU with RQI": {**G_PDU, RQI: "1", PPI: ""},
    "G-PDU with PPI": {**G_PDU, PPI: "5"},
    "uplink G-PDU": {**G_PDU, PDU: "1", QFI: "9", TEID: "0x0a0b0c0d"},
    "relayed G-PDU": {**G_PDU, PDU: "1", TEID: "0x0000005b"},
    "Echo Response": {TYPE: "0x02", "gtp.recovery": "0"},
    "Error Indication": {TYPE: "0x1a", "gtp.teid_data": "0x00000005", "gtp.gsn_ipv4": "10.0.3.2"},
    "Supported Extension Headers Notification": {TYPE: "0x1f", "gtp.num_ext_hdr_types": "5"},
    "End Marker": {TYPE: "0xfe", FLAGS: "0x30"},
    "relayed End Marker": {TYPE: "0xfe", TEID: "0x0000005b", QFI: "9"},
    "ICMP fragmentation needed": {"icmp.type": "3", "icmp.code": "4", "icmp.mtu": "964"},
}
REMARKS = "_ws.expert.message", "_ws.malformed"


def decode(path: str) -> list[dict[str, str]]:
    fields = sorted({name for wanted in KINDS.values() for name in wanted} | set(REMARKS))
    done = subprocess.run(
        ["tshark", "-n", "-r", path, "-o", "ip.check_checksum:TRUE", "-o",
         "udp.check_checksum:TRUE", "-T", "fields", *(f"-e{name}" for name in fields)],
        capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return [dict(zip(fields, line.split("\t"))) for line in done.stdout.splitlines()]


def main() -> int:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    packets = decode(sys.argv[1])
    faults = [f"no {kind}" for kind, wanted in KINDS.items()
              if not any(wanted.items() <= packet.items() for packet in packets)]
    faults += [f"packet {number}: {packet[name]}" for number, packet in enumerate(packets, 1)
               for name in REMARKS if packet[name]]
    for fault in faults:
        print(f"{sys.argv[1]}: {fault}", file=sys.stderr)
    print(f"tshark: {len(packets)} packets, {len(KINDS)} kinds, {len(faults)} faults")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
