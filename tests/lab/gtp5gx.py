# SPDX-License-Identifier: GPL-2.0
"""Family gtp5gx: dumps, counters, events, and rules with IPv6."""

from collections.abc import Iterable
from typing import Any

from lab.gtp5g_rules import KINDS, LAYOUT, Rule
from lab.net import Namespace
from lab.netlink import (ADDRESS, BYTES, DUMP, FLAG, NESTED, STRING, U8, U16, U32, U64, Array,
                         Family, Fields, Nest, attr)

INFO_GET, DEV_GET, SESSION_GET, RULE_GET, PEER_GET, EVENT_NTF = range(1, 7)
PEER_SET, DEV_SET, RULE_SET = 11, 13, 21
EXPRESS_ALL = 0
SOCKET_USER, SOCKET_KERNEL, SOCKET_CLOSED = range(3)
EVENTS = ("rule_new", "rule_changed", "rule_deleted", "peer_new", "peer_deleted", "usage",
          "downlink_data", "end_marker", "error_indication", "socket_closed", "path_new",
          "path_deleted", "path_up", "path_down", "steered", "default_path", "delay_timeout",
          "peer_up", "peer_down", "peer_switched", "standby", "active", "superseded")

TRAFFIC = Nest(ul_packets=(1, U64), ul_bytes=(2, U64), dl_packets=(3, U64), dl_bytes=(4, U64))
COUNTER = Nest(name=(1, STRING), value=(2, U64))
INFO = Nest(version=(1, STRING), compat_version=(2, STRING), qos=(3, U8), seq=(4, U8))
DEV = Nest(ifindex=(1, U32), name=(2, STRING), role=(3, U32), addr=(4, ADDRESS), port=(5, U16),
           socket=(6, U32), sessions=(7, U32), peers=(8, U32), buffered_bytes=(9, U64),
           received=(10, TRAFFIC), forwarded=(11, TRAFFIC), drops=(12, [COUNTER]),
           counters=(13, [COUNTER]), delay_mode=(14, U32), delay_timeout=(15, U32),
           echo_interval=(16, U32), echo_misses=(17, U32), express=(18, Array("I")),
           port_entropy=(19, U8), dscp=(20, BYTES))
SESSION = Nest(ifindex=(1, U32), seid=(2, U64), ue=(3, ADDRESS), pdrs=(4, U32), fars=(5, U32),
               qers=(6, U32), urrs=(7, U32), bars=(8, U32), forwarded=(9, TRAFFIC),
               dropped=(10, TRAFFIC), int_sampling=(11, U32))
RULE = Nest(ifindex=(1, U32), seid=(2, U64), kind=(3, U32), id=(4, U32), config=(5, BYTES),
            forwarded=(6, TRAFFIC), dropped=(7, TRAFFIC), usage=(8, TRAFFIC),
            quota_used=(9, TRAFFIC), blocked=(10, BYTES), buffered=(11, U32), green=(12, TRAFFIC),
            yellow=(13, TRAFFIC), red=(14, TRAFFIC), update=(15, FLAG),
            prefixes=(16, [Nest(addr=(1, ADDRESS), len=(2, U8))]), source=(17, ADDRESS),
            peer=(18, ADDRESS))
PEER = Nest(ifindex=(1, U32), addr=(2, ADDRESS), fars=(3, U32), tx_packets=(4, U64),
            tx_bytes=(5, U64), error_indications=(6, U64), oif=(7, U32), local=(8, ADDRESS),
            path_mtu=(9, U32), int=(10, U8), capacity=(11, U64), echo_interval=(12, U32),
            echo_misses=(13, U32), backup=(14, ADDRESS), hold_down=(15, U32), use=(16, U32),
            partner=(17, U8), state=(18, U32), state_age=(19, U64), rtt=(20, U64),
            echoes_sent=(21, U64), echoes_answered=(22, U64), on_backup=(23, FLAG),
            switches=(24, U64))
EVENT = Nest(ifindex=(1, U32), type=(2, U32), time=(3, U64), seid=(4, U64), kind=(5, U32),
             id=(6, U32), peer=(7, ADDRESS), teid=(8, U32), trigger=(9, U32), usage=(10, TRAFFIC),
             path=(11, STRING), side=(12, U32), target=(13, ADDRESS), term=(14, U64))


class Gtp5gx(Family):
    """Keyword arguments narrow a dump."""

    def __init__(self, namespace: Namespace | None = None) -> None:
        super().__init__("gtp5gx", namespace)

    def dump(self, command: int, layout: Nest, key: Fields) -> list[Fields]:
        return [layout.unpack(reply) for reply in self.call(command, layout.pack(key), DUMP)]

    def info(self) -> Fields:
        reply, = self.call(INFO_GET)
        return INFO.unpack(reply)

    def devices(self, **key: Any) -> list[Fields]:
        """With drops and counters as dictionaries by name."""
        devices = self.dump(DEV_GET, DEV, key)
        for device in devices:
            for group in "drops", "counters":
                device[group] = {item["name"]: item["value"] for item in device[group]}
        return devices

    def sessions(self, **key: Any) -> list[Fields]:
        return self.dump(SESSION_GET, SESSION, key)

    def rules(self, **key: Any) -> list[Fields]:
        return self.dump(RULE_GET, RULE, key)

    def rule(self, rule: Rule, **key: Any) -> Fields:
        found, = self.rules(**key, seid=rule.seid or 0, kind=KINDS.index(rule.kind), id=rule.id)
        return found

    def set_rule(self, ifindex: int, rule: Rule, prefixes: Iterable[str] = (),
                 **fields: Any) -> None:
        listed = [{"addr": addr, "len": int(length)}
                  for addr, length in (prefix.split("/") for prefix in prefixes)]
        key = {"ifindex": ifindex, "seid": rule.seid, "kind": KINDS.index(rule.kind), "id": rule.id}
        self.call(RULE_SET, RULE.pack({**key, **fields, "prefixes": listed}) +
                  attr(5 | NESTED, LAYOUT[rule.kind].pack(rule.fields)))

    def peers(self, **key: Any) -> list[Fields]:
        return self.dump(PEER_GET, PEER, key)

    def set_device(self, **fields: Any) -> None:
        self.call(DEV_SET, DEV.pack(fields))

    def set_peer(self, **fields: Any) -> None:
        self.call(PEER_SET, PEER.pack(fields))


class Monitor(Gtp5gx):
    def __init__(self, namespace: Namespace | None = None, group: str = "events") -> None:
        super().__init__(namespace)
        self.join(group)

    def next(self, timeout: float = 30) -> Fields:
        """The next event, with its type and kind by name."""
        if not self.pending(timeout):
            raise TimeoutError(f"waited {timeout} s for an event")
        message, = self.receive()
        if (message.type, message.payload[0]) != (self.id, EVENT_NTF):
            raise ValueError(f"not an event: {message}")
        event = EVENT.unpack(message.payload[4:])
        event["type"] = EVENTS[event["type"]]
        if "kind" in event:
            event["kind"] = KINDS[event["kind"]]
        return event

    def until(self, wanted: str) -> Fields:
        while (event := self.next())["type"] != wanted:
            pass
        return event

    def drain(self) -> list[Fields]:
        """The events that have come and were not yet read."""
        events = []
        while self.pending():
            events.append(self.next())
        return events
