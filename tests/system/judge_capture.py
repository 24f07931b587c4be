# SPDX-License-Identifier: GPL-2.0
"""Usage: judge_capture.py PCAP

Fails unless tshark finds every kind of message that the module sends in the
capture of test_capture.py, and has no remark on any of them, with or without
the dissector of tools/wireshark. That must show the values that the packets hold.
"""

import random
import socket
import struct
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from lab.int_codec import EXTENSION, FLOW, D, E, M, int_in
from lab.packets import UDP, Gtpu, gtpu, parse_gtpu, parse_ip, udp, write_pcap

TYPE, FLAGS, TEID = "gtp.message", "gtp.flags", "gtp.teid"
PDU, QFI, RQI, PPI = (f"gtp.ext_hdr.pdu_ses_co{name}" for name in (
    "n.pdu_type", "n.qos_flow_id", "nt.rqi", "nt.ppi"))
G_PDU = {TYPE: "0xff", "frame.protocols": "raw:ip:udp:gtp:ip:udp:data"}
TERM = {"gtp.ext_id": "0", "gtp.ext_val": "0101" "0000000000000005" "0a000664"}

KINDS = {
    "G-PDU": {**G_PDU, FLAGS: "0x30"},
    "G-PDU with a sequence number": {**G_PDU, FLAGS: "0x32"},
    "G-PDU with a container": {**G_PDU, FLAGS: "0x34", PDU: "0", QFI: "9", RQI: "0"},
    "G-PDU with both": {**G_PDU, FLAGS: "0x36", QFI: "9"},
    "G-PDU with RQI": {**G_PDU, RQI: "1", PPI: ""},
    "G-PDU with PPI": {**G_PDU, PPI: "5"},
    "uplink G-PDU": {**G_PDU, PDU: "1", QFI: "9", TEID: "0x0a0b0c0d"},
    "relayed G-PDU": {**G_PDU, PDU: "1", TEID: "0x0000005b"},
    "Echo Request": {TYPE: "0x01", FLAGS: "0x32", TEID: "0x00000000", "gtp.ext_id": ""},
    "Echo Request to a partner": {TYPE: "0x01", **TERM},
    "Echo Response to a partner": {TYPE: "0x02", "gtp.recovery": "0", **TERM},
    "Echo Response": {TYPE: "0x02", "gtp.recovery": "0"},
    "Error Indication": {TYPE: "0x1a", "gtp.teid_data": "0x00000005", "gtp.gsn_ipv4": "10.0.3.2"},
    "Supported Extension Headers Notification": {TYPE: "0x1f", "gtp.num_ext_hdr_types": "5"},
    "End Marker": {TYPE: "0xfe", FLAGS: "0x30"},
    "relayed End Marker": {TYPE: "0xfe", TEID: "0x0000005b", QFI: "9"},
    "ICMP fragmentation needed": {"icmp.type": "3", "icmp.code": "4", "icmp.mtu": "964"},
}
REMARKS = "_ws.expert.message", "_ws.malformed"

DISSECTOR = "-X", f"lua_script:{Path(__file__).parents[2]}/tools/wireshark/gtp5gx_int.lua"
INT = "gtp5gx_int."
HOP_FIELDS = {"node": "node", "in": "ingress_if", "out": "egress_if", "latency": "latency",
              "queue": "queue", "ingress": "ingress_time", "egress": "egress_time",
              "utilisation": "utilisation", "rx_bytes": "rx_bytes", "tx_bytes": "tx_bytes"}
INT_KINDS = {
    "G-PDU that starts INT": {**G_PDU, QFI: "9", INT + "node": "2", INT + "sequence": "0"},
    "G-PDU with two hops": {**G_PDU, INT + "node": "1,2", INT + "utilisation": "2550"},
    "telemetry-only packet with ports": {INT + "discard": "1", INT + "flow.dst_port": "20001",
                                         INT + "flow.length": "1440"},
    "telemetry-only packet without": {INT + "flow.protocol": "1", INT + "flow.dst_port": ""},
    "probe": {TEID: "0x00000000", INT + "probe": "1", INT + "hops": "1"},
    "INT with the E flag": {**G_PDU, INT + "exceeded": "1", INT + "node": "1"},
    "INT with the M flag": {**G_PDU, INT + "mtu": "1", INT + "hops": "19"},
    "INT of another domain": {**G_PDU, INT + "domain": "0x1234", INT + "node": "1,2",
                              INT + "other": "00000002,0000000000000003,00000004"},
}


def decode(path: Path, fields: Iterable[str], *options: str) -> list[dict[str, str]]:
    names = sorted({*fields, *REMARKS})
    done = subprocess.run(
        ["tshark", "-n", "-r", path, "-o", "ip.check_checksum:TRUE", "-o",
         "udp.check_checksum:TRUE", *options, "-T", "fields", *(f"-e{name}" for name in names)],
        capture_output=True, text=True)
    if done.returncode or "Lua" in done.stderr:
        sys.exit(done.stderr)
    # Later releases of tshark spell out a flag.
    spelling = {"True": "1", "False": "0"}
    return [{name: spelling.get(value, value) for name, value in zip(names, line.split("\t"))}
            for line in done.stdout.splitlines()]


def read_pcap(path: Path) -> list[bytes]:
    data, packets = path.read_bytes()[24:], []
    while data:
        end = 16 + struct.unpack_from("=I", data, 8)[0]
        packets.append(data[16:end])
        data = data[end:]
    return packets


def int_fields(packet: bytes) -> dict[str, str]:
    """What the dissector must show, by the tests' own codec."""
    sent = parse_gtpu(packet) if parse_ip(packet).protocol == UDP else None
    found = sent and int_in(sent)
    if not found:
        return {INT + "version": ""}
    fields = {"version": 2, "remaining": found.remaining, "hops": len(found.hops),
              "discard": int(found.flags & D > 0), "exceeded": int(found.flags & E > 0),
              "mtu": int(found.flags & M > 0), "instructions": f"{found.instructions >> 16:#06x}",
              "ds_instructions": f"{found.instructions & 0xffff:#06x}"}
    fields["flow_id"], fields["sequence"] = found.source or ("", "")
    for name, field in HOP_FIELDS.items():
        fields[field] = ",".join(str(hop[name]) for hop in found.hops if hop.get(name) is not None)
    fields["flow.src"] = fields["flow.dst"] = ""
    if found.flags & D and sent.payload:
        fields["flow.src"], fields["flow.dst"] = (
            socket.inet_ntoa(address[12:]) for address in FLOW.unpack(sent.payload)[-2:])
    return {INT + name: str(value) for name, value in fields.items()}


def judge(path: Path, kinds: dict[str, dict[str, str]], each: list[dict[str, str]],
          *options: str) -> Iterator[str]:
    packets = decode(path, (name for wanted in [*kinds.values(), *each] for name in wanted),
                     *options)
    for kind, wanted in kinds.items():
        if not any(wanted.items() <= packet.items() for packet in packets):
            yield f"no {kind}"
    for number, (packet, wanted) in enumerate(zip(packets, each, strict=True), 1):
        for name, value in {**dict.fromkeys(REMARKS, ""), **wanted}.items():
            if packet[name] != value:
                yield f"packet {number}: {name} is {packet[name]!r}, not {value!r}"


def judge_other_type_and_damage(sent: list[bytes]) -> Iterator[str]:
    """The preference moves the dissector, and bad INT makes it complain but never fail."""
    rng = random.Random(1)
    seeds = [parse_gtpu(packet) for packet in sent if int_fields(packet)[INT + "version"]]

    def rebuilt(seed: Gtpu, number: int, damaged: bool) -> bytes:
        content = bytearray(dict(seed.extensions)[EXTENSION])
        if damaged:
            content[rng.randrange(15)] = rng.randrange(256)
            del content[rng.choice((len(content), 2 + 4 * rng.randrange(len(content) // 4))):]
        message = gtpu(seed.teid, seed.payload, extensions=[(number, bytes(content))])
        return udp(seed.outer.src, seed.outer.dst, 2152, 2152, message)

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "damaged.pcap")
        write_pcap(path, [rebuilt(seeds[0], 21, False), rebuilt(seeds[0], EXTENSION, False),
                          *(rebuilt(rng.choice(seeds), 21, True) for _ in range(300))])
        moved, default, *damaged = decode(path, [INT + "node", INT + "malformed"], *DISSECTOR,
                                          "-o", INT + "ext_type:21")
    if (moved[INT + "node"], default[INT + "node"]) != ("2", ""):
        yield "the preference ext_type does not move the dissector"
    if not any(packet[INT + "malformed"] for packet in damaged):
        yield "damaged INT is never called malformed"
    yield from {f"damaged INT: {packet[REMARKS[0]]}" for packet in damaged
                if "Lua" in packet[REMARKS[0]]}


def main() -> int:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    path = Path(sys.argv[1])
    sent = read_pcap(path)
    kinds = {**KINDS, **INT_KINDS}
    faults = [*judge(path, KINDS, [{}] * len(sent)),
              *(f"with the dissector, {fault}"
                for fault in judge(path, kinds, list(map(int_fields, sent)), *DISSECTOR)),
              *judge_other_type_and_damage(sent)]
    for fault in faults:
        print(f"{path}: {fault}", file=sys.stderr)
    print(f"tshark: {len(sent)} packets, {len(kinds)} kinds, {len(faults)} faults")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
