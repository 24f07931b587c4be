# SPDX-License-Identifier: GPL-2.0
"""Netlink sockets, and attributes to and from dictionaries.

Decoding is strict: an unknown attribute, a wrong width or a needless repeat is
an error, so every reply that a test reads is also checked for its layout.
"""

import os
import select
import socket
import struct
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from lab.net import Namespace

REQUEST, ACK = 0x1, 0x4
REPLACE, EXCL, CREATE, APPEND, DUMP = 0x100, 0x200, 0x400, 0x800, 0x300
NESTED = 0x8000

NETLINK_GENERIC = 16
SOL_NETLINK, ADD_MEMBERSHIP, CAP_ACK, EXT_ACK = 270, 1, 10, 11
SO_RCVBUFFORCE = 33
NLMSG_ERROR, NLMSG_DONE, GENL_ID_CTRL = 2, 3, 16
ACK_TLVS = 0x200

HEADER = struct.Struct("=IHHII")
ATTRIBUTE = struct.Struct("=HH")
BATCH_BYTES = 32768
TIMEOUT = 120

Fields = dict[str, Any]


def attr(number: int, value: bytes) -> bytes:
    return ATTRIBUTE.pack(4 + len(value), number) + value + bytes(-len(value) % 4)


def split(data: bytes) -> list[tuple[int, bytes]]:
    """The (number, value) of each attribute, in order."""
    found = []
    at = 0
    while at < len(data):
        length, number = ATTRIBUTE.unpack_from(data, at)
        if length < 4 or at + length > len(data):
            raise ValueError(f"attribute {number} has length {length}")
        found.append((number & 0x3fff, data[at + 4:at + length]))
        at += (length + 3) & ~3
    return found


class Codec:
    """The form of an attribute's value. This one leaves it as bytes."""

    flags = 0

    def pack(self, value: Any) -> bytes:
        return bytes(value)

    def unpack(self, data: bytes) -> Any:
        return data


class Int(Codec):
    def __init__(self, form: str, sent_as: str | None = None) -> None:
        self.received = struct.Struct("=" + form)
        self.sent = struct.Struct("=" + (sent_as or form))

    def pack(self, value: int) -> bytes:
        return self.sent.pack(value)

    def unpack(self, data: bytes) -> Any:
        return self.received.unpack(data)[0]


class Array(Int):
    def pack(self, value: Any) -> bytes:
        return b"".join(map(self.sent.pack, value))

    def unpack(self, data: bytes) -> list[int]:
        return [item for item, in self.received.iter_unpack(data)]


class String(Codec):
    def pack(self, value: str) -> bytes:
        return value.encode() + b"\0"

    def unpack(self, data: bytes) -> str:
        if not data.endswith(b"\0"):
            raise ValueError(f"string {data!r} lacks its NUL")
        return data[:-1].decode()


class Flag(Codec):
    def pack(self, value: bool) -> bytes:
        return b""

    def unpack(self, data: bytes) -> bool:
        if data:
            raise ValueError(f"a flag has the value {data!r}")
        return True


class Address(Codec):
    def pack(self, value: str) -> bytes:
        return socket.inet_pton(socket.AF_INET6 if ":" in value else socket.AF_INET, value)

    def unpack(self, data: bytes) -> str:
        return socket.inet_ntop(socket.AF_INET6 if len(data) == 16 else socket.AF_INET, data)


class Nest(Codec):
    """Members are name=(number, codec); one whose codec is in a list may repeat.

    When packing, None leaves a member out and bytes are sent as they are.
    """

    flags = NESTED

    def __init__(self, **members: tuple[int, Codec | list[Codec]]) -> None:
        self.by_name: dict[str, tuple[int, Codec, bool]] = {}
        self.by_number: dict[int, tuple[str, Codec, bool]] = {}
        for name, (number, form) in members.items():
            codec, repeats = (form[0], True) if isinstance(form, list) else (form, False)
            self.by_name[name] = (number | codec.flags, codec, repeats)
            self.by_number[number] = (name, codec, repeats)

    def pack(self, value: Fields) -> bytes:
        parts = []
        for name, given in value.items():
            number, codec, repeats = self.by_name[name]
            if given is not None:
                for item in given if repeats else (given,):
                    parts.append(attr(number, item if type(item) is bytes else codec.pack(item)))
        return b"".join(parts)

    def unpack(self, data: bytes) -> Fields:
        fields: Fields = {}
        for number, value in split(data):
            if number not in self.by_number:
                raise ValueError(f"unexpected attribute {number} among {list(self.by_name)}")
            name, codec, repeats = self.by_number[number]
            if repeats:
                fields.setdefault(name, []).append(codec.unpack(value))
            elif name in fields:
                raise ValueError(f"attribute {name} is repeated")
            else:
                fields[name] = codec.unpack(value)
        return fields


U8, U16, U32, U64 = Int("B"), Int("H"), Int("I"), Int("Q")
BYTES, STRING, FLAG, ADDRESS = Codec(), String(), Flag(), Address()


class NetlinkError(OSError):
    """A refusal by the kernel; extack is its explanation, or empty.

    offset is that of the attribute at fault, from the start of the request.
    """

    def __init__(self, number: int, extack: str, offset: int | None = None) -> None:
        super().__init__(number, os.strerror(number) + (f": {extack}" if extack else ""))
        self.extack = extack
        self.offset = offset


class Request(NamedTuple):
    type: int
    flags: int
    payload: bytes


class Message(NamedTuple):
    type: int
    flags: int
    seq: int
    pid: int
    payload: bytes


def _refusal(message: Message) -> NetlinkError | None:
    code, = struct.unpack_from("=i", message.payload)
    if not code:
        return None
    start = 4 if message.type == NLMSG_DONE else 4 + HEADER.size
    details = dict(split(message.payload[start:])) if message.flags & ACK_TLVS else {}
    return NetlinkError(-code, details.get(1, b"").rstrip(b"\0").decode(errors="replace"),
                        U32.unpack(details[2]) if 2 in details else None)


class Socket:
    """A netlink socket in the given namespace, or in the caller's."""

    def __init__(self, protocol: int, namespace: Namespace | None = None) -> None:
        kind = socket.AF_NETLINK, socket.SOCK_RAW, protocol
        self.sock = namespace.socket(*kind) if namespace else socket.socket(*kind)
        self.sock.setsockopt(SOL_NETLINK, CAP_ACK, 1)
        self.sock.setsockopt(SOL_NETLINK, EXT_ACK, 1)
        self.sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO, struct.pack("ll", TIMEOUT, 0))
        self.sock.bind((0, 0))
        self.seq = 0

    def close(self) -> None:
        self.sock.close()

    def receive(self) -> list[Message]:
        """The messages of one datagram, read into 64 KiB as the Go clients do."""
        data = self.sock.recv(65536)
        messages = []
        at = 0
        while at < len(data):
            length, kind, flags, seq, pid = HEADER.unpack_from(data, at)
            if length < HEADER.size or at + length > len(data):
                raise ValueError(f"a message of {length} bytes does not fit its datagram")
            messages.append(Message(kind, flags, seq, pid, data[at + HEADER.size:at + length]))
            at += (length + 3) & ~3
        return messages

    def pending(self, timeout: float = 0) -> bool:
        return bool(select.select([self.sock], [], [], timeout)[0])

    def frame(self, request: Request, ack: bool = True) -> bytes:
        """The bytes of a request. A dump ends with NLMSG_DONE, and so asks for no ACK."""
        kind, flags, payload = request
        self.seq += 1
        flags |= REQUEST | (ACK if ack and flags & DUMP != DUMP else 0)
        return (HEADER.pack(HEADER.size + len(payload), kind, flags, self.seq, 0) +
                payload + bytes(-len(payload) % 4))

    def replies(self) -> Iterator[Message]:
        """Read up to the end of the last request, and then raise the first refusal."""
        first = None
        while True:
            for message in self.receive():
                if message.type not in (NLMSG_ERROR, NLMSG_DONE):
                    yield message
                    continue
                first = first or _refusal(message)
                if message.seq == self.seq:
                    if first:
                        raise first
                    return

    def stream(self, request: Request) -> Iterator[Message]:
        """Send now; the kernel continues a dump only as fast as the result is consumed."""
        self.sock.send(self.frame(request))
        return self.replies()

    def request(self, request: Request) -> list[Message]:
        return list(self.stream(request))

    def batch(self, requests: Iterable[Request]) -> list[Message]:
        """Write many requests with each send. A refusal ends it after the current send."""
        self.sock.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 16 << 20)
        queue = list(requests)
        replies: list[Message] = []
        data = bytearray()
        for count, request in enumerate(queue, 1):
            last = count == len(queue) or len(data) > BATCH_BYTES
            data += self.frame(request, ack=last)
            if last:
                self.sock.send(data)
                replies += self.replies()
                data.clear()
        return replies


class Family(Socket):
    """A socket for one generic netlink family."""

    def __init__(self, name: str, namespace: Namespace | None = None) -> None:
        super().__init__(NETLINK_GENERIC, namespace)
        reply, = self.request(Request(GENL_ID_CTRL, 0, b"\3\0\0\0" + attr(2, STRING.pack(name))))
        self.description = dict(split(reply.payload[4:]))
        self.id: int = U16.unpack(self.description[1])
        groups = [dict(split(group)) for _, group in split(self.description.get(7, b""))]
        self.groups: dict[str, int] = {
            STRING.unpack(group[1]): U32.unpack(group[2]) for group in groups}

    def command(self, number: int, attributes: bytes = b"", flags: int = 0) -> Request:
        return Request(self.id, flags, bytes((number, 0, 0, 0)) + attributes)

    def call(self, number: int, attributes: bytes = b"", flags: int = 0) -> list[bytes]:
        """The attributes of each reply, which must have a header that the Go clients accept."""
        replies = self.request(self.command(number, attributes, flags))
        for reply in replies:
            if reply.type != self.id or reply.seq != self.seq or not reply.pid:
                raise ValueError(f"a Go client would discard {reply}")
        return [reply.payload[4:] for reply in replies]

    def join(self, group: str) -> None:
        self.sock.setsockopt(SOL_NETLINK, ADD_MEMBERSHIP, self.groups[group])
