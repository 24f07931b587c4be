# SPDX-License-Identifier: GPL-2.0
"""The three units under a running systemd, in the booted root."""

import json
import socket
from pathlib import Path
from typing import Any

import yaml  # type: ignore[import]

from lab.net import run, wait_for
from lab.scenarios._demo import Demo

ETC = Path("/etc/gtpagent")
PATIENCE = 180
NET_ADMIN, NET_RAW = 1 << 12, 1 << 13
STATE, SYSCTL = "/var/lib/gtpagent", "/proc/sys/net/ipv4/ip_forward"
# The table of docs/install.md.
ALLOWED = {"controller": (0, {STATE}), "node": (NET_ADMIN, {STATE, SYSCTL}),
           "agf": (NET_ADMIN | NET_RAW, {SYSCTL})}
UNITS = [f"gtpagent-{role}" for role in ALLOWED]


def show(role: str, name: str) -> str:
    return run("systemctl", "show", "--value", "-p", name, f"gtpagent-{role}").stdout.strip()


def wait_log(role: str, text: str) -> None:
    wait_for(lambda: text in run("journalctl", "-b", "-u", f"gtpagent-{role}").stdout,
             f"{role} to log '{text}'", PATIENCE)


def ask(path: str, token: str) -> tuple[int, Any]:
    with socket.create_connection(("127.0.0.1", 9470), PATIENCE) as client:
        client.sendall(f"GET {path} HTTP/1.0\r\nAuthorization: Bearer {token}\r\n\r\n".encode())
        head, body = b"".join(iter(lambda: client.recv(65536), b"")).split(b"\r\n\r\n", 1)
    return int(head.split()[1]), json.loads(body)


class Services:
    """Starts each with its example: the gateway's on a veth, with a listener for an AMF."""

    def __init__(self, demo: Demo, prefix: Path) -> None:
        self.demo = demo
        states = run("systemctl", "is-active", *UNITS, check=False).stdout.split()
        demo.check("installing started no unit", set(states) == {"inactive"}, " ".join(states))
        for role in ALLOWED:
            run("install", "-m", 640, "-g", "gtpagent", prefix / f"share/gtpagent/{role}.yaml", ETC)
        self._amf = self._prepare_gateway()
        run("systemctl", "enable", "--now", *UNITS)

    def _prepare_gateway(self) -> socket.socket:
        agf = yaml.safe_load((ETC / "agf.yaml").read_text())["agf"]
        plane, = agf["planes"]
        address, port = agf["n2"]["amf"].split(":")
        run("ip", "-batch", "-", stdin="".join([
            *(f"link add {link} up type veth peer {link}-far\nlink set {link}-far up\n"
              for link in plane["links"]),
            *(f"addr add {own}/32 dev lo\n" for own in {plane["n3"], address})]))
        run("install", "-m", 640, "-g", "gtpagent", "/dev/stdin", ETC / agf["n2"]["keys"],
            stdin=f"02:00:00:00:00:01 {'1' * 32} {'2' * 32}\n")
        amf = socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_SCTP)
        amf.bind((address, int(port)))
        amf.listen()
        amf.settimeout(PATIENCE)
        return amf

    def check_gateway(self) -> None:
        wait_log("agf", "serving gateways")
        with self._amf, self._amf.accept()[0] as association:
            association.settimeout(PATIENCE)
            first = association.recv(2048)
        # An initiating message with the procedure code of NG Setup.
        self.demo.check("the gateway reaches its AMF", first[:2] == b"\x00\x15", first[:8].hex())

    def check_node(self) -> None:
        """go-upf has one session, which has carried traffic."""
        token = (ETC / "rest.token").read_text().strip()
        wait_log("controller", "rest: listening")

        def reported() -> Any:
            status = ask("/v1/nodes/1", token)[1].get("status") or {}
            device = status.get("device")
            return device and device["sessions"] and device["forwarded"]["ul_bytes"] and device

        device = wait_for(reported, "the node's status", PATIENCE)
        roles = device["settings"]["roles"]
        self.demo.check("the controller sees the node's device and settings",
                        (device["sessions"], roles) == (1, ["source", "sink"]),
                        json.dumps(device["forwarded"]))
        self.demo.check("REST wants its token", ask("/v1/nodes", "not-the-token")[0] == 401, "")

    def check_confinement(self) -> None:
        run("systemctl", "reload", "gtpagent-controller", "gtpagent-agf")
        wait_log("controller", "reloaded")
        for role, (capabilities, writable) in ALLOWED.items():
            pid = show(role, "MainPID")
            status = dict(line.split(":\t", 1)
                          for line in Path(f"/proc/{pid}/status").read_text().splitlines())
            # Root is held back by the unit's mounts alone.
            can = {path for path in (STATE, SYSCTL, str(ETC), "/usr", "/proc/sys/kernel/panic")
                   if not run("nsenter", "-t", pid, "-m", "test", "-w", path,
                              check=False).returncode}
            self.demo.check(
                f"{role} is confined",
                int(status["CapEff"], 16) == int(status["CapBnd"], 16) == capabilities
                and "0" not in status["Uid"].split() and can == writable
                and (status["NoNewPrivs"], status["Seccomp"]) == ("1", "2")
                and show(role, "NRestarts") == "0",
                f"capabilities {status['CapEff']}, writes {sorted(can)}")

    def check_restarts(self) -> None:
        run("systemctl", "kill", "-s", "KILL", "gtpagent-node")
        wait_for(lambda: (show("node", "NRestarts"), show("node", "SubState")) == ("1", "running"),
                 "the node to be started again", PATIENCE)
        for role in "node", "controller":
            (ETC / f"{role}.yaml").rename(ETC / f"{role}.good")
            (ETC / f"{role}.yaml").write_text("version: 1\nmistake: 1\n")
        refused = run("systemctl", "reload", "gtpagent-controller", check=False).returncode
        self.demo.check("a mistake fails a reload, and the controller runs on",
                        refused != 0 and show("controller", "SubState") == "running", "")
        run("systemctl", "restart", "gtpagent-node", check=False)
        wait_for(lambda: show("node", "SubState") == "failed", "the node to stay down", PATIENCE)
        run("systemctl", "disable", "gtpagent-node")
        run("systemctl", "reset-failed", "gtpagent-node")
        for role in "node", "controller":
            (ETC / f"{role}.good").rename(ETC / f"{role}.yaml")

    def check_package(self, package: Path) -> None:
        """The controller and the gateway run; the node is disabled."""
        before, token = show("controller", "MainPID"), (ETC / "rest.token").read_text()
        run("dpkg", "--install", package)
        states = run("systemctl", "is-active", *UNITS, check=False).stdout.split()
        self.demo.check("an upgrade restarts what ran, and keeps the tokens",
                        states == ["active", "inactive", "active"]
                        and show("controller", "MainPID") != before
                        and (ETC / "rest.token").read_text() == token, " ".join(states))
        run("dpkg", "--purge", "gtp5gx-tools")
        states = run("systemctl", "is-active", *UNITS, check=False).stdout.split()
        self.demo.check("a purge stops the units, and keeps settings and data",
                        set(states) == {"inactive"} and not list(ETC.glob("*.token"))
                        and (ETC / "node.yaml").exists() and Path(STATE, "telemetry.db").exists(),
                        " ".join(states))
