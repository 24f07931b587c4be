# SPDX-License-Identifier: GPL-2.0
"""Each target's seeds, dictionary and length of run. NAME_fuzz.c says what its input is."""

import random
import re
import struct
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from fuzz import agf_seeds
from lab import int_codec, pfcp_wire
from lab.int_codec import Int, Report, flow_of
from lab.packets import container, fragment, gtpu, ping, tcp, udp
from lab.packets6 import fragment6, ping6, tcp6, udp6, with_options
from lab.pfcp_wire import Datagram, f_seid, ie, node_id, number

TOP = Path(__file__).resolve().parents[2]
UE, SERVER, UE6, SERVER6 = "10.60.0.1", "198.51.100.1", "fd60::1", "2001:db8::1"


class Target(NamedTuple):
    seeds: Callable[[], Iterable[bytes]]
    max_len: int
    words: Callable[[], list[bytes]] = list
    runs: int = 10_000_000
    short_runs: int = 20_000


def stacks() -> list[Int]:
    return [Int([{"node": 1, "queue": 2}]), Int([{"node": 1}] * 3, int_codec.NODE, flags=8),
            Int([{}], 0xffffe000), Int([], 0), Int([{}], domain=7, unknown=4, rest=bytes(4))]


def gtpu_seeds() -> Iterator[bytes]:
    chain = [container(9, ppi=1), (0x41, bytes(6)), Int([], 0).extension(), (0x81, b"ab"),
             (0xc1, b"ab"), (0x40, b"ab")]
    claim = bytes.fromhex("0e00 ff0014 0000 01 02 0000000000000007 0a000364 0a000365")
    for message in [gtpu(1, b"data"), gtpu(0, claim, 1, seq=5),
                    *(gtpu(0x7c9, b"data", seq=1, extensions=chain[:n]) for n in range(7)),
                    *(gtpu(2, extensions=[(0x40, b"ab")] * n) for n in (15, 16, 17))]:
        yield from (bytes((linear, 0)) + message for linear in (0, 13, 255))


def flow_seeds() -> Iterator[bytes]:
    datagram, datagram6 = udp(UE, SERVER, 1, 2, bytes(16)), udp6(UE6, SERVER6, 1, 2, bytes(16))
    for packet in [ping(UE, SERVER, 28), tcp(UE, SERVER, 1, 2, bytes(9), options=bytes(4)),
                   datagram + b"pad", datagram, *fragment(datagram, 16), ping6(UE6, SERVER6, 48),
                   tcp6(UE6, SERVER6, 1, 2), *fragment6(datagram6, 16),
                   *(with_options(datagram6, count) for count in (0, 1, 8))]:
        yield from (bytes((0, 7, gso_size)) + packet for gso_size in (0, 4))


def int_seeds() -> Iterator[bytes]:
    for stack in [*stacks(), Int([{}] * 248, int_codec.NODE | int_codec.SEQUENCE)]:
        content = stack.extension()[1]
        yield bytes(((len(content) + 2) // 4,)) + content + b"\0"


def report_seeds() -> Iterator[bytes]:
    flow6 = int_codec.FLOW.pack(2, 6, 99, 1, 2, b"\xfd" * 16, b"\x20" * 16)
    for stack in stacks():
        for flow in bytes(40), flow_of(udp(UE, SERVER, 1, 2)), flow6:
            yield from (Report(stack, 3, 1 << 60, teid=teid, flow=flow).pack() for teid in (0, 1))
    yield Report(Int([{"node": 1}] * 18), 3, 0, teid=1, flow=flow6).pack()


def journal_records() -> list[tuple[int, bytes]]:
    """Those of the first release, with the addresses of proxy_rig.h."""
    text = (TOP / "tests/agent/schema/v1-n4-journal.txt").read_text()
    hosts = {name: f"0a0000{host:02x}"
             for host, name in enumerate(("proxy", "smf", "a", "b", "front"), 1)}
    records = map(bytes.fromhex, re.sub(r"(?m)^#.*\n", "", text).format(**hosts).split("\n\n"))
    return [(int.from_bytes(record[:8], "big"), record[8:]) for record in records]


def pfcp_seeds() -> Iterator[bytes]:
    wire = pfcp_wire
    teid = ie(wire.F_TEID, bytes.fromhex("01 00000001 0a000302"))
    outer = ie(wire.OUTER_HEADER, bytes.fromhex("0100 00000002 0a000301"))
    ue, quota = ie(wire.UE_ADDRESS, b"\2\x0a\x3c\0\1"), ie(wire.VOLUME_QUOTA, b"\1", bytes(8))
    pdr, far, urr = number(wire.PDR_ID, 1, 2), number(wire.FAR_ID, 1, 4), number(wire.URR_ID, 1, 4)
    sessions = [
        (ie(wire.CREATE_PDR, pdr, ie(wire.PDI, teid, ie(23, b"\1\0\0\1x")), far),
         [ie(wire.UPDATE_PDR, pdr, ie(wire.PDI, ue)), ie(15, pdr) + node_id(UE),
          ie(wire.CREATE_FAR, far)]),
        (ie(wire.CREATE_FAR, far, ie(wire.FORWARDING, number(42, 0, 1)), ie(5)) + ie(0x8001, b"ab"),
         [ie(wire.UPDATE_FAR, far, ie(wire.UPDATE_FORWARDING, outer, number(wire.FLAGS, 2, 1))),
          ie(0x8001, b"abc") + number(117, 5, 4)]),
        (ie(wire.CREATE_URR, urr, quota) + ie(85, number(88, 1, 1)),
         [ie(wire.UPDATE_URR, urr, quota) + ie(wire.QUERY_URR, urr) + number(125, 1, 4)]),
    ]
    for rules, changes in sessions:
        first = bytes((len(rules),)) + Datagram(wire.ESTABLISHMENT, 1, rules).pack()
        yield from (first + change for change in [b"", *changes])
    usage = ie(wire.USAGE_IN[wire.REPORT], urr, ie(wire.VOLUME, b"\1", bytes(8)))
    for kind, ies in [(wire.HEARTBEAT, number(wire.STAMP, 1, 4)), (wire.SETUP, node_id(UE)),
                      (wire.REPORT, ie(2, ie(2, ie(2, ie(2, ie(2)))))), (wire.REPORT, usage),
                      (wire.MODIFICATION, teid + outer + ue + f_seid(1, UE)),
                      (wire.ESTABLISHMENT, wire.get(journal_records()[-1][1], 9))]:
        yield b"\0" + Datagram(kind, 1, ies, 7).pack()


def pfcp_words() -> list[bytes]:
    """Each IE that the code knows, with a length that suits most."""
    return [number(kind, 1, 4) for kind in range(1, 126)]


def grpc_seeds() -> Iterator[bytes]:
    hello, batch, ack = b"\x0a\x07\x08\x01\x1a\x03upf", b"\x12\x06\x08\x01\x12\x02ab", b"\x0a\x00"
    for flags, messages in (1, [hello, batch, b""]), (3, [batch] * 2), (0, [ack]):
        stream = b"".join(struct.pack("!BI", 0, len(message)) + message for message in messages)
        yield from (bytes((flags, piece)) + stream for piece in (0, 3, 7))
    yield b"\4\0 no%20such%0a%e2%82%ac method%"
    yield b"\4\0" + b"x" * 256


def openflow_seeds() -> list[bytes]:
    return [bytes.fromhex("0400001800000001 0009000500000000 0001000800000012"),
            bytes.fromhex("0401000c00000002 00050001")]


def model_seeds() -> Iterator[bytes]:
    for sample in range(3):
        yield struct.pack("!BHB", sample, 0, 1)
        yield struct.pack("!BHB", sample, 60, 1)
        for place in range(0, 52, 4):
            yield struct.pack("!BHBHI", sample, 0, 1, place, 0x7fc00000)


def journal_seeds() -> Iterator[bytes]:
    records = b"\x0cabc\x05d\x00\x09ef"
    yield from (bytes((mode, place, 1)) + records for mode in range(3) for place in (5, 40, 90))
    yield b"\3GTPXN4J\n\0\0\0\1" + bytes(24)


def records_seeds() -> Iterator[bytes]:
    def pack(records: list[tuple[int, bytes]]) -> bytes:
        return b"".join(struct.pack("!BIH", key >> 56, key & 0xffffffff, len(value)) + value
                        for key, value in records)

    records = journal_records()
    key, session = records[-1]
    fields = dict(pfcp_wire.split(session))
    rules = ie(9, ie(1, number(56, 1, 2), ie(2, ie(93, b"\2\x0a\x3c\0\1"))))
    yield pack(records)
    yield from (pack([record]) for record in records[:-1])
    for more in (ie(10, fields[10]), ie(11, fields[11]), ie(7, b"state"),
                 ie(12, bytes(4), number(39, 2, 1)), ie(13, b"key45678\xee\xff\0\0answer")):
        yield pack([records[2], (key, rules + ie(8, fields[8]) + more)])


def steps() -> list[bytes]:
    """For the targets that take any bytes as steps."""
    source = random.Random(1)
    return [source.randbytes(length) for length in range(8, 128, 4)]


def gtpctl_seeds() -> Iterator[bytes]:
    lines = (Path(__file__).parent / "gtpctl-seeds.txt").read_text().splitlines()
    for line in (line for line in lines if not line.startswith("#")):
        words = re.findall(r"'[^']*'|\S+", line)
        yield " ".join(word.strip("'").replace(" ", "\t") for word in words).encode()
        if line.split()[1:2] in (["add"], ["set"], ["need"], ["absent"], ["standby"]):
            yield f"restore f\ngtpctl-save 2\nlink add d\n{line}\nend\n".replace(
                "upf0", "d").encode()
    batch = 'far add "upf\\x30" 1:1 # \N{EURO SIGN}\N{GRINNING FACE}\r\nversion\r'
    for encoding in "utf-8-sig", "utf-16", "utf-16-be":
        yield b"-force -b -\n" + batch.encode(encoding)


def gtpctl_words() -> list[bytes]:
    """Every string in its source that could be a keyword or a unit."""
    source = b"".join(path.read_bytes() for path in sorted(TOP.glob("tools/gtpctl/*.c")))
    keywords = sorted(set(re.findall(rb'"([-a-z0-9]{2,})"', source)))
    return [b" " + word for word in keywords] + [
        b"kbit", b"gib", b"ms", b"0x", b"/32", b"::", b" 4294967296", b" 18446744073709551615",
        b"\xe2\x80\x9c", b"\xc2\xa0"]


TARGETS = {
    "gtpu": Target(gtpu_seeds, 160),
    "flow": Target(flow_seeds, 160),
    "int": Target(int_seeds, 1024),
    "report": Target(report_seeds, 1200),
    "pfcp": Target(pfcp_seeds, 512, pfcp_words),
    "grpc": Target(grpc_seeds, 260),
    "openflow": Target(openflow_seeds, 64),
    "model": Target(model_seeds, 28),
    "journal": Target(journal_seeds, 64),
    "records": Target(records_seeds, 512, short_runs=10_000),
    "gtpctl": Target(gtpctl_seeds, 256, gtpctl_words, short_runs=10_000),
    "dhcp": Target(agf_seeds.dhcp, 144),
    "ngap": Target(agf_seeds.ngap, 160),
    "nas": Target(agf_seeds.nas, 128),
    "remote": Target(agf_seeds.remote, 48),
    "forwarder": Target(agf_seeds.forwarder, 96),
    "keys": Target(agf_seeds.keys, 176),
    "matcher": Target(steps, 128, runs=1_000_000, short_runs=10_000),
    "usage": Target(steps, 128, runs=200_000, short_runs=2_000),
}
