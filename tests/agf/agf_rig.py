# SPDX-License-Identifier: GPL-2.0
"""An access gateway with both adaptors, between three gateways and a core.

    a ─┐                    ┌────── agf ──────┐         ┌──── core ─────┐
       ├─ switch ── kernel0 ┤ kernel 10.0.3.1 │   n3    │ AMF, and UPF  │
    b ─┘                    │                 ├─────────┤ 10.0.3.2      │
    c ─┐                    │                 │         │ server        │
       ├─ switch ──── user0 ┤ user   10.0.3.3 │         │ 10.0.6.2      │
    d ─┘                    └─────────────────┘         └───────────────┘
"""

import contextlib
import json
import os
import socket
import struct
import subprocess
from pathlib import Path

from lab import packets
from lab.agf import ROUTER, Agf, Gateway, supi
from lab.gtp5g import Device
from lab.gtp5g_rules import FORW, far, plain_pdr, tunnel, tunnel_pdr
from lab.net import Namespace, connect, wait_for
from lab.netlink import SO_RCVBUFFORCE

PLMN = "001-01"
UPF, SERVER, MANAGEMENT = "10.0.3.2", "10.0.6.2", "10.0.9.1"
N3 = {"kernel": "10.0.3.1", "user": "10.0.3.3"}
K, OPC = "5122250214c33e723a5dd523fc145fc0", "981d464c7c52eb6e5036234984ad0bcf"
CHECKED = Path(os.environ.get("LAB_BUILD", "build")) / "agent-test/gtpagent"
DEFAULT_RULE = {"id": 1, "operation": 1, "default": True, "precedence": 255, "qfi": 9,
                "filters": [{"id": 1, "direction": 3}]}


class Amf:
    """Drives tests/peers/clients/ngap-amf."""

    def __init__(self, namespace, folder):
        self.output = folder / "amf.events"
        self.errors = folder / "amf.log"
        self.asked = self.seen = 0
        with self.output.open("w") as output, self.errors.open("w") as errors:
            self.process = namespace.start("ngap-amf", f"{UPF}:38412", *PLMN.split("-"),
                                           stdin=subprocess.PIPE, stdout=output, stderr=errors)
        self.reader, self.partial, self.all = self.output.open(), "", []
        self.wait("listening")

    def close(self):
        self.process.kill()
        self.process.communicate()
        self.reader.close()

    def events(self, name, since=None, **wanted):
        assert self.process.poll() is None, self.errors.read_text()
        *lines, self.partial = (self.partial + self.reader.read()).split("\n")
        self.all += map(json.loads, lines)
        return [event for event in self.all[self.seen if since is None else since:]
                if event["event"] == name and wanted.items() <= event.items()]

    def mark(self):
        """From here on, only newer events count."""
        self.events("")
        self.seen = len(self.all)

    def wait(self, name, count=1, **wanted):
        return wait_for(lambda: self.events(name, **wanted)[count - 1:], f"{name} {wanted}", 60)[0]

    def do(self, verb, **fields):
        """Returns how many UE contexts it has afterwards."""
        since = len(self.all)
        print(json.dumps({"do": verb, **fields}), file=self.process.stdin, flush=True)
        self.asked += 1
        return wait_for(lambda: self.events("done", since), verb, 60, 0.005)[0]["contexts"]


class Home(Gateway):
    def __init__(self, number, adaptor, switch, folder):
        name = "abcd"[number - 1]
        super().__init__(Namespace(name), f"02:00:00:00:00:0{number}", switch, name + "0", folder)
        switch.ip(f"link set {name}0 master {adaptor}")
        self.number, self.adaptor, self.supi = number, adaptor, supi(self.mac, PLMN)
        self.ue = f"10.60.0.{number}"
        self.rules = []

    def release(self):
        """The client gives up its address at once, and with it a Release that waits for ARP."""
        router = Rig.ROUTER_MAC[self.adaptor].hex(":")
        self.namespace.ip(f"neigh replace {ROUTER} lladdr {router} dev eth0 nud reachable")
        super().release()

    def reset(self):
        self.close()
        self.lease_file.write_text("")
        self.namespace.ip("addr flush dev eth0", "link set eth0 mtu 1500")
        self.ue = f"10.60.0.{self.number}"

    def wire(self, protocol=0x0800):
        sock = self.namespace.socket(socket.AF_PACKET, socket.SOCK_DGRAM)
        sock.bind(("eth0", protocol))
        sock.settimeout(30)
        return sock

    def send(self, packet, to=b"\xff" * 6, protocol=0x0800):
        with self.namespace.socket(socket.AF_PACKET, socket.SOCK_DGRAM) as sock:
            sock.sendto(packet, ("eth0", protocol, 0, 0, to))


def dhcp(mac, kind, *options, client="0.0.0.0", relay="0.0.0.0", cookie=0x63825363):
    """A client's message from the IP header on; each option is its code and its value."""
    body = struct.pack("!BBBBIHH4s8x4s16s192xI", 1, 1, 6, 0, 0x1234, 0, 0, socket.inet_aton(client),
                       socket.inet_aton(relay), bytes.fromhex(mac.replace(":", "")), cookie)
    body += b"".join(bytes((code, len(value))) + value
                     for code, value in [(53, bytes([kind])), *options])
    return packets.udp(client, "255.255.255.255", 68, 67, body + b"\xff")


class Rig:
    ROUTER_MAC = {"kernel": bytes.fromhex("0200000000f0"), "user": bytes.fromhex("0200000000f1")}

    def __init__(self, folder, undo):
        self.folder, self.undo = folder, undo
        self.ns, self.core, switch = map(Namespace, ("agf", "core", "switch"))
        connect(self.ns, "n3", "10.0.3.1/24", self.core, "n3", f"{UPF}/24")
        self.ns.ip("addr add 10.0.3.3/24 dev n3", f"addr add {MANAGEMENT}/32 dev lo")
        for adaptor, mac in self.ROUTER_MAC.items():
            switch.ip(f"link add {adaptor} up type bridge",
                      f"link add {adaptor}1 up master {adaptor} type veth peer name {adaptor}0 "
                      f"address {mac.hex(':')} netns agf")
            self.ns.ip(f"link set {adaptor}0 up")
        self.homes = [Home(number, adaptor, switch, folder)
                      for number, adaptor in enumerate(["kernel"] * 2 + ["user"] * 2, 1)]
        self.upf = Device.create(self.core, "upf", UPF, kernel_socket=True)
        self.core.ip(f"addr add {SERVER}/32 dev lo", f"route add 10.60.0.0/16 dev upf src {SERVER}")
        self.core.sysctl("net.ipv4.ip_forward", 1)
        self.amf = undo.enter_context(contextlib.closing(Amf(self.core, folder)))
        self.keys = {home.mac: (K, OPC) for home in self.homes}
        self.agf = None

    def of(self, adaptor):
        return [home for home in self.homes if home.adaptor == adaptor]

    def start(self, **changes):
        section = {
            "plmn": PLMN, "n2": {"amf": f"{UPF}:38412", "id": 0x1020304, "dnn": "home.example"},
            "planes": [{"adaptor": adaptor, "n3": n3, "links": [adaptor + "0"]}
                       for adaptor, n3 in N3.items()], **changes}
        self.agf = Agf(self.ns, self.folder, {k: v for k, v in section.items() if v}, self.keys,
                       binary=CHECKED)
        return self.agf

    def subscribe(self, home, **changes):
        self.amf.do("add", subscriber={
            "supi": home.supi, "k": K, "opc": OPC, "address": home.ue, "upf": UPF,
            "teid": home.number, "ciphering": 2, "integrity": 2, "ambr": [10**9, 2 * 10**9],
            "sqn": 1000 * self.amf.asked, "flows": [{"qfi": 9}], "rules": [DEFAULT_RULE],
            **changes})

    def open_tunnel(self, home, teid):
        """The SMF's and the UPF's part."""
        if home.rules:
            self.upf.delete(*reversed(home.rules))
        seid = home.number
        home.rules = [far(1, FORW, seid=seid), far(2, FORW, tunnel(teid, N3[home.adaptor]), seid),
                      tunnel_pdr(1, home.number, None, seid), plain_pdr(2, home.ue, seid)]
        self.upf.add(*home.rules)

    def follow(self, home, count=1):
        """Wait for the answer to a session's setup, and act on it."""
        response = self.amf.wait("PDUSessionResourceSetupResponse", count, supi=home.supi)
        assert response["n3"] == N3[home.adaptor]
        self.open_tunnel(home, response["teid"])
        return response

    def attach(self, *homes, **changes):
        for home in homes:
            self.subscribe(home, **changes)
            home.start()
        for home in homes:
            self.follow(home)
            assert home.online()[:3] == (home.ue, "255.255.0.0", ROUTER)

    def tap(self):
        """Hears all IP on the core's link."""
        sock = self.core.socket(socket.AF_PACKET, socket.SOCK_DGRAM)
        sock.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 1 << 24)
        sock.bind(("n3", 3))
        sock.settimeout(30)
        return sock

    def server(self, port):
        sock = self.core.socket()
        sock.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 1 << 24)
        sock.bind((SERVER, port))
        sock.settimeout(30)
        return sock

    def reaches(self, home):
        """A datagram there and back."""
        with self.server(7) as server, home.namespace.socket() as client:
            client.settimeout(30)
            client.sendto(b"there", (SERVER, 7))
            data, sender = server.recvfrom(100)
            server.sendto(b"back", sender)
            return (data, sender[0], client.recv(100)) == (b"there", home.ue, b"back")

    def leftovers(self):
        """All that the kernel adaptor holds for gateways."""
        return self.ns.run("sh", "-c", "ip route show table all proto 152 dev kernel0; "
                           "ip neigh show nud permanent; gtpctl -j session show | grep seid; "
                           "tc filter show dev kernel0 ingress pref 2161 | grep src_",
                           check=False).stdout

    def wait_until_empty(self):
        wait_for(lambda: not self.agf.gateways(), "all gateways to go")
        if "n2" in self.agf.section:
            wait_for(lambda: not self.agf.metric("proxy_ues"), "all proxy UEs to go", 60)


def uplink(tap):
    """The next G-PDU that the core gets."""
    while True:
        packet, (_, protocol, kind, *_) = tap.recvfrom(65536)
        if protocol == 0x0800 and kind == socket.PACKET_HOST and packet[9] == packets.UDP:
            # A virtual link leaves the UDP checksum undone.
            message = packets.parse_gtpu(packet[:26] + b"\0\0" + packet[28:])
            # The core and the kernel adaptor ask each other once a minute.
            if message.kind not in (packets.ECHO_REQUEST, packets.ECHO_RESPONSE):
                return message
