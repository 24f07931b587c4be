# SPDX-License-Identifier: GPL-2.0
"""Debian's Open vSwitch, as `make ovs` unpacks it, with all its files in one folder."""

import os
import re
import shutil
import subprocess
from collections.abc import Mapping
from pathlib import Path

from lab.net import Namespace, run, wait_for

ROOT = Path(os.environ.get("LAB_BUILD", "build")).resolve() / "ovs/usr"
DATABASE, SWITCH = ROOT / "sbin/ovsdb-server", ROOT / "lib/openvswitch-switch/ovs-vswitchd"
# The database insists on /tmp, which is read-only in the guest. That may hide ROOT, hence a copy.
OWN_TMP = "unshare", "--mount", "sh", "-c", 'mount -n -t tmpfs tmpfs /tmp && exec "$@"', "sh"
TIMEOUT = 120


class Ovs:
    """On the kernel's datapath in a namespace; without one, on dummy ports that need no kernel."""

    def __init__(self, folder: Path, namespace: Namespace | None = None) -> None:
        self._folder, self._namespace = folder, namespace
        self._env = [f"OVS_{kind}DIR={folder}" for kind in ("RUN", "LOG", "DB", "SYSCONF")]
        self._daemons: dict[Path, subprocess.Popen[str]] = {}
        if namespace and os.environ["LAB_KERNEL"] != "debug":
            run("modprobe", "openvswitch")
        self.tool("ovsdb-tool", "create", folder / "conf.db",
                  ROOT / "share/openvswitch/vswitch.ovsschema")
        self._start(DATABASE, folder / "conf.db", "--remote=punix:db.sock")
        wait_for((folder / "db.sock").exists, "ovsdb-server", TIMEOUT)
        self.tool("ovs-vsctl", "--retry", "--no-wait", "init")
        self.start_switch()

    def _start(self, program: Path, *arguments: object) -> None:
        copy = shutil.copy(program, self._folder)
        command = ["env", *self._env, copy, *map(str, arguments), "--log-file",
                   "-vconsole:off", "-vsyslog:off"]
        self._daemons[program] = (self._namespace.start(*OWN_TMP, *command) if self._namespace else
                                  subprocess.Popen(command, text=True))

    def _kill(self, program: Path) -> None:
        daemon = self._daemons.pop(program)
        daemon.kill()
        daemon.wait()

    def start_switch(self) -> None:
        dummy = "--enable-dummy=override", "--disable-system", "--disable-system-route"
        self._start(SWITCH, *(() if self._namespace else dummy))

    def kill_switch(self) -> None:
        """Its flows go with it."""
        self._kill(SWITCH)

    def close(self) -> None:
        for program in reversed(list(self._daemons)):
            self._kill(program)

    def tool(self, name: str, *arguments: object) -> str:
        return run("env", *self._env, ROOT / "bin" / name, *arguments).stdout

    def add_bridge(self, name: str, ports: Mapping[str, int], listen: str) -> None:
        """A learning switch, whose ports have those numbers, with OpenFlow at ADDRESS:PORT."""
        host, tcp_port = listen.split(":")
        words = ["add-br", name, "--", "set-controller", name, f"ptcp:{tcp_port}:{host}"]
        for port, number in ports.items():
            words += ["--", "add-port", name, port,
                      "--", "set", "interface", port, f"ofport_request={number}"]
        self.tool("ovs-vsctl", *words)

    def flows(self, bridge: str) -> str:
        return self.tool("ovs-ofctl", "-O", "OpenFlow13", "--no-names", "dump-flows", bridge)

    def outputs(self, bridge: str) -> dict[str, int]:
        """The port of each flow that matches a destination MAC."""
        return {mac: int(port) for mac, port
                in re.findall(r"dl_dst=(\S+) actions=output:(\d+)", self.flows(bridge))}
