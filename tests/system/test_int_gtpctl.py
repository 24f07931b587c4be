# SPDX-License-Identifier: GPL-2.0
"""gtpctl's telemetry commands, judged by packets. int_rig.py has the topology."""

import json
import signal
import socket
import subprocess

import pytest
from gtpctl import Gtpctl
from int_rig import AFTER, BEFORE, FIRST_HOP, STARTED, STRANGER, Node, outward
from rig import N3, SERVER, UE, UL_TEID

from lab.int_client import SINK
from lab.int_codec import NODE, QUEUE, SEQUENCE, D, Int, int_in
from lab.net import wait_for
from lab.packets import gtpu
from lab.wire import UDP_SEGMENT

pytestmark = pytest.mark.programs

SETTINGS = [
    "int set upfgtp session 1 sample 0",
    f"peer set upfgtp {BEFORE} int on capacity none",
    f"peer set upfgtp {AFTER} int on capacity 1.5gbit",
    "int set upfgtp role source,sink node 7 sample off instructions node,queue hops 3 probe 1h",
]


@pytest.fixture
def ctl(network):
    return Gtpctl(network.inside)


def test_settings_take_effect_and_are_shown(upf, ctl):
    node = Node(upf, 0)
    node.rules()
    node.peer(AFTER, int=0)
    (shown,), peers, (session,) = ctl.json(*SETTINGS, "int", "peer", "session",
                                           f"int probe upfgtp {AFTER}")
    assert int_in(upf.n9.gtpu()).flags == D
    assert node.encapsulate() == Int([{"node": 7, "queue": None}], NODE | QUEUE, 2, source=None)
    assert shown == {"dev": "upfgtp", "role": ["source", "sink"], "node": 7, "sample": "off",
                     "instructions": ["node", "queue"], "hops": 3, "probe": 3600 * 10 ** 9,
                     "ext_type": 0x3f, "peers": [BEFORE, AFTER]}
    assert [(peer["int"], peer["capacity"]) for peer in peers] == [(True, None), (True, 1.5e9)]
    assert session["int_sample"] == 0

    cases = {"int set upfgtp node 0": "cannot change the telemetry of upfgtp: ",
             "int set upfgtp session 2 sample 0": "cannot change session upfgtp 2: ",
             f"int probe upfgtp {STRANGER}": f"cannot probe upfgtp {STRANGER}: ",
             "peer set upfgtp 2001:db8::1 int on": "cannot change peer upfgtp 2001:db8::1: ",
             "int set n3 role off": "gtp5g"}
    for message, cause in zip(ctl.refusals(*cases), cases.values()):
        assert cause in message


def test_settings_are_saved_and_a_refused_restore_puts_the_old_ones_back(upf, ctl, tmp_path):
    node = Node(upf, SINK)
    node.rules()
    node.peer(BEFORE, int=0)

    def state():
        return node.get(), upf.peers(), upf.gx.sessions()

    def saved(name, *lines):
        (tmp_path / name).write_text("\n".join(
            ["gtpctl-save 1", "link need upfgtp role upf", *SETTINGS, *lines, "end\n"]))
        return f"restore {tmp_path / name}"

    before = state()
    done = ctl.run(*saved("bad", "int set upfgtp session 2 sample 1").split(), status=2)
    assert ":7: cannot change session" in done.stderr
    assert state() == before
    assert ctl.text(saved("good"), "save").splitlines()[-5:] == [*SETTINGS, "end"]


def test_monitor_prints_reports_and_announces_what_it_lost(upf, tmp_path):
    node = Node(upf, SINK)
    node.rules(to=None)
    node.peer(N3, int=1)
    log = tmp_path / "reports"
    with log.open("w") as output:
        monitor = upf.ns.start("gtpctl", "-j", "monitor", "int", "dev", "upfgtp", "queue", "32kb",
                               stdout=output, stdin=subprocess.DEVNULL)
    upf.undo.callback(monitor.wait)
    upf.undo.callback(monitor.kill)

    def until(text):
        wait_for(lambda: text in (printed := log.read_text()) and printed.endswith("\n"), text)
        return [json.loads(line) for line in log.read_text().splitlines()]

    until("listening")
    reports = node.listen()
    node.decapsulate()
    report, printed = reports.one(), until('"report"')[1]
    first, own = printed.pop("hops")
    assert printed == {
        "time": report.time, "event": "report", "dev": "upfgtp", "number": 0, "sink": 2,
        "flow": STARTED.source[0], "sequence": STARTED.source[1], "seid": 1, "direction": "ul",
        "teid": UL_TEID, "src": UE, "src_port": 20001, "dst": SERVER, "dst_port": 20000,
        "protocol": 17, "length": 100, "probe": False, "telemetry_only": False,
        "hops_exceeded": False, "mtu_exceeded": False}
    for shown, hop, delay in ((first, {**FIRST_HOP, "utilisation": 25.5}, None),
                              (own, last := report.telemetry.hops[1],
                               last["ingress"] - FIRST_HOP["egress"])):
        assert {name.removesuffix("_time"): value for name, value in shown.items()} == {
            **hop, "link_delay": delay}
    reports.close()

    monitor.send_signal(signal.SIGSTOP)
    wait_for(lambda: ") T " in open(f"/proc/{monitor.pid}/stat").read(), "the monitor to stop")
    large = gtpu(UL_TEID, outward(),
                 extensions=[STARTED._replace(hops=[FIRST_HOP] * 19).extension()])
    with upf.ns.socket() as local:
        local.setsockopt(socket.IPPROTO_UDP, UDP_SEGMENT, len(large))
        local.sendto(large * 50, (N3, 2152))
    wait_for(lambda: upf.counter("int_reports_lost"), "the socket to fill")
    monitor.send_signal(signal.SIGCONT)
    until("overflow")
    node.send(Int([{"node": 1}], NODE | SEQUENCE, source=(1, 999)))
    events = until('"sequence":999')
    lost = sum(event["count"] for event in events if event["event"] == "reports-lost")
    assert lost == upf.counter("int_reports_lost")
    assert lost + sum(event["event"] == "report" for event in events) == 52
    assert events[-1]["hops"][1] == {**dict.fromkeys(own), "node": 2}
