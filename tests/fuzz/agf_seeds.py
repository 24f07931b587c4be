# SPDX-License-Identifier: GPL-2.0
"""Seeds for the targets of the access gateway."""

import struct
from collections.abc import Iterator

from lab.packets import container, gtpu, tcp, udp

UE, SERVER = "10.60.0.1", "198.51.100.1"


def sized(value: bytes, width: int = 1) -> bytes:
    return len(value).to_bytes(width, "big") + value


def elements(*pairs: tuple[int, str | bytes]) -> bytes:
    """NGAP's list of elements, each an id and its value as bytes or in hexadecimal."""
    return struct.pack("!BH", 0, len(pairs)) + b"".join(
        struct.pack("!HB", number, 0) +
        sized(bytes.fromhex(value) if isinstance(value, str) else value) for number, value in pairs)


def ngap() -> Iterator[bytes]:
    ids = (10, "0001"), (85, "0002")
    tunnel = "01f00a00030200000001"
    setup = elements((130, "0c3b9aca00303b9aca00"), (139, tunnel), (136, "00010000091c00"))
    guaranteed = elements((136, "00024000021c0040 2dc6c0202dc6c020 1e8480201e8480"))
    modify = elements((135, "01010000091c00"), (137, "00020000"), (140, "003e0a00030200000001"))
    for transfer in setup, guaranteed, modify:
        yield from (bytes((flags,)) + transfer for flags in (1, 3))
    item = bytes.fromhex("004001 037e0068 4020010203") + sized(setup)
    for kind, procedure, body in [
            (0, 4, elements(*ids, (38, "037e0054"))),
            (0, 29, elements(*ids, (74, item))),
            (0, 14, elements(*ids, (71, item))),
            (0, 26, elements(*ids, (64, b"\0\0\1" + sized(modify)))),
            (0, 28, elements(*ids, (79, "0000010110"))),
            (0, 40, elements(*ids, (40, "0003"))),
            (0, 41, elements((114, "00010002"), (15, "40"))),
            (0, 20, elements((88, "400160010002"))),
            (0x20, 21, elements((1, "0100414d46"))),
            (0x40, 21, elements((15, "88"), (107, "20")))]:
        yield bytes((4, kind, procedure, 0)) + sized(body)


def nas() -> Iterator[bytes]:
    filters = bytes.fromhex("11 0e 100a000602ffffffff 5113881391 22 05 3011 400035")
    rules = (b"\1" + sized(bytes.fromhex("31 31 01 01 ff01"), 2) +
             b"\2" + sized(b"\x22" + filters + b"\x0a\2", 2))
    changes = bytes.fromhex("02 0002 a101  03 0001 40  01 0004 61 33 01 01  04 0003 c0 0503")
    accept = (bytes.fromhex("2e0101c211") + sized(rules, 2) + bytes.fromhex(
        "06 060001060001 5932 2905010a3c0001 7b0008 80000d0408080808"))
    guti = bytes.fromhex("77000b f200f110cafe0000000001")
    for message in [
            rules, changes, accept, bytes.fromhex("2e0100cb 5620 7a") + sized(changes, 2),
            bytes.fromhex("2e0100d324"), bytes.fromhex("7e006801") + sized(accept, 2) + b"\x12\1",
            bytes.fromhex("7e0056 00 020000 21") + bytes(16) + b"\x20" + sized(bytes(16)),
            bytes.fromhex("7e005d 22 00 02a020 e1 5700"), bytes.fromhex("7e0042 0101") + guti,
            bytes.fromhex("7e0054 d1 4600 47") + bytes(7) + guti, bytes.fromhex("7e005b01"),
            bytes.fromhex("7e004403"), bytes.fromhex("7e0047 01 5807")]:
        yield from (bytes((flags,)) + message for flags in (0, 3))


def dhcp() -> Iterator[bytes]:
    start = bytes.fromhex("01010600 12345678 00008000") + bytes(16) + b"\2\0\0\0\0\1" + bytes(10)
    cookie, requested = bytes.fromhex("63825363"), bytes.fromhex("32040a3c0001 ff00")
    for options in ("350101 3d03010203 ff", "350103 36040a3c00fe 340103", "350104 340101 00",
                    "350108 340102"):
        for padding in range(16):
            yield b"\1" + start + requested * 2 + cookie + bytes(padding) + bytes.fromhex(options)
    yield b"\0" + udp("0.0.0.0", "255.255.255.255", 68, 67, start)


def remote() -> Iterator[bytes]:
    yield b""
    for place, key, text in [(0, 1, b"release"), (0, 2, b"imsi-001010000000002"), (2, 18, b"both"),
                             (2, 18, b"uplink"), (2, 18, b"downlink"), (2, 20, b"10.0.6.0/24")]:
        yield bytes((place, key, 3)) + sized(text)
    yield bytes.fromhex("00 01 03 07") + b"release" + bytes(
        byte for key in (4, 5, 6, 7, 8, 12, 13) for byte in (0, key, 0))
    yield bytes.fromhex("02 15 04 000001 000009  01 0e 01 09  00 0d 05 62")
    yield bytes.fromhex("00 0b 05 06") + sized(b"8.8.8.8")


def forwarder() -> Iterator[bytes]:
    segment, datagram = tcp(UE, SERVER, 1, 2, bytes(9)), udp(UE, SERVER, 1, 2000, bytes(9))
    yield b"\0" + gtpu(1, datagram, seq=1, extensions=[container(9), (0x40, b"ab")])
    yield b"\0" + gtpu(0, kind=1, seq=7)
    for kind, packet in (0, datagram), (1, segment), (5, datagram):
        yield struct.pack("=BBBHHHH", 3, 1, kind, 0, 4, 34, 6) + packet


def keys() -> list[bytes]:
    line = b"02:00:00:00:00:01," + b"0f" * 16 + b" " + b"A1" * 16 + b"\n"
    return [b'version 1\n"mac";k;opc # heading\n' + line, line * 2]
