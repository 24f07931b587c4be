# SPDX-License-Identifier: GPL-2.0
"""Fail each allocation of an operation in turn: it must happen wholly or not at all.

    GNB -- n3 -- [ upfgtp ] -- n6 -- SERVER
"""

import itertools
import socket
from errno import ENOBUFS, ENOMEM

import pytest
from rig import GNB, GNB2, N3, UE, UE2, UL_TEID, session, usage

from lab.damage import FAILSLAB, with_failure
from lab.gtp5g import ADD, DEL, GET_MULTI_REPORTS, GET_REPORT, QUERY, REPORTS, Gtp5g
from lab.gtp5g_rules import (FORW, SEND_END_MARKER, VOLUME, bar, far, pdr, plain_pdr, qer, rate,
                             sdf, tunnel, tunnel_pdr, urr)
from lab.gtp5gx import DEV, DEV_SET, PEER, PEER_SET, Gtp5gx
from lab.netlink import CREATE, EXCL, REPLACE, Request
from lab.netlink_route import GTP5G_LINK, NEWLINK, Rtnl, link_message
from lab.steer_client import OFF, PAIRED, PATH, PATH_ADD
from lab.wire import UDP_SEGMENT

pytestmark = pytest.mark.debug_kernel
RULES = session(qer(1, qfi=9), urr(1, method=VOLUME))


@pytest.fixture
def upf(upf):
    upf.set(FAILSLAB / "ignore-gfp-wait", "N")
    upf.set(FAILSLAB / "verbose", 0)
    upf.add(*RULES)
    return upf


def attempts(connect, request):
    """Yield (errno, replies) for each failure. ENOBUFS means that the ACK itself was lost."""
    for nth in itertools.count(1):
        client = connect()
        injected, error = with_failure(nth, client.sock.send, client.frame(request))
        replies = []
        if error:
            error = ENOMEM
        else:
            try:
                replies.extend(client.replies())
            except OSError as caught:
                error = caught.errno
                if error == ENOBUFS and client.pending():
                    replies += client.receive()
        client.close()
        yield error, replies
        if not injected:
            assert not error
            return


CHANGES = {
    "new_session": (far(1, FORW, tunnel(1, GNB2), seid=2), EXCL),
    "new_pdr": (plain_pdr(3, "10.60.0.3", far=2, filters=[sdf(17, dst_ports=[1])], qers=[1, 2],
                          urrs=[1], routes=["192.168.5.0/24", "172.16.0.0/12"]), EXCL),
    "new_qer": (qer(2, mbr=rate(1, 1)), EXCL), "new_urr": (urr(2), EXCL), "new_bar": (bar(1), EXCL),
    "pdr": (pdr(1, pdi={"f_teid": {"teid": 5, "addr": N3}, "filters": [sdf(6)]}), REPLACE),
    "far": (far(2, ohc=tunnel(1, GNB2), flags=SEND_END_MARKER), REPLACE),
    "qer": (qer(1, gate=5), REPLACE),
}


@pytest.mark.parametrize("name", CHANGES)
def test_change(upf, name):
    rule, flags = CHANGES[name]
    original, = [old for old in RULES if old[:3] == rule[:3]] or [None]
    before = upf.snapshot()
    refusals = 0
    request = upf.dev.genl.command(ADD[rule.kind], upf.dev.link + rule.attributes(), flags)
    for error, _ in attempts(lambda: Gtp5g(upf.ns), request):
        assert error in (0, ENOMEM, ENOBUFS)
        if error == ENOMEM:
            refusals += 1
        elif original:
            upf.delete(original)
            upf.add(original)
        else:
            upf.delete(rule)
        assert upf.snapshot() == before
        state = upf.state()
        assert (state["sessions"], state["peers"]) == (1, 1)
        upf.stray()
        upf.passes()
    assert refusals


SETTINGS = {
    "delay": (DEV_SET, DEV, {"delay_mode": PAIRED, "delay_timeout": 60_000, "echo_misses": 9},
              lambda upf: upf.gx.set_device(ifindex=upf.dev.index, delay_mode=OFF,
                                            delay_timeout=2000, echo_misses=5)),
    "path": (PATH_ADD, PATH, {"name": "new", "link": "n6"}, lambda upf: upf.steering.delete("new")),
    "backup": (PEER_SET, PEER, {"addr": GNB2, "backup": "10.0.3.4"},
               lambda upf: upf.failover.set_peer(GNB2, backup="0.0.0.0")),
}


@pytest.mark.parametrize("name", SETTINGS)
def test_setting(upf, name):
    def settings():
        state = upf.state()
        return ([state[key] for key in ("delay_mode", "delay_timeout", "echo_misses")],
                upf.steering.paths(), [peer["addr"] for peer in upf.gx.peers()])

    command, layout, fields, take_back = SETTINGS[name]
    upf.add(*session(seid=2, ue=UE2, teid=2))
    before, refusals = settings(), 0
    request = upf.gx.command(command, upf.dev.link + layout.pack(fields))
    for error, _ in attempts(lambda: Gtp5gx(upf.ns), request):
        assert error in (0, ENOMEM, ENOBUFS)
        upf.passes()
        refusals += error == ENOMEM
        if error != ENOMEM:
            assert settings() != before
            take_back(upf)
        assert settings() == before == (before[0], {}, [GNB])
    assert refusals > 1


def test_new_session_is_measured_or_refused(upf):
    upf.steering.measure(PAIRED, 60_000)
    upf.delete(*RULES)
    for rule in far(1, FORW), tunnel_pdr(1, UL_TEID, UE):
        for error, _ in attempts(lambda: Gtp5g(upf.ns), upf.dev.request(rule)):
            if error != ENOMEM:
                if rule.kind == "pdr":
                    upf.passes_up()
                    assert upf.steering.delays(teid=UL_TEID)[0]["series"]
                upf.delete(rule)
        upf.add(rule)


@pytest.mark.parametrize("rule", [pdr(1), far(2), qer(1)], ids=lambda rule: rule.kind)
def test_deletion(upf, rule):
    original, = [old for old in RULES if old[:3] == rule[:3]]
    before = upf.snapshot()
    request = upf.dev.genl.command(DEL[rule.kind], upf.dev.link + rule.key())
    for error, _ in attempts(lambda: Gtp5g(upf.ns), request):
        if error != ENOMEM:
            upf.add(original)
        assert upf.snapshot() == before
        upf.passes()


@pytest.mark.parametrize("command", [GET_REPORT, GET_MULTI_REPORTS, DEL["urr"]],
                         ids=["query", "multi", "deletion"])
def test_usage_is_reported_or_kept(upf, command):
    key = QUERY.pack({"count": 1, "urrs": [{"id": 1, "seid": 1}]})
    request = upf.dev.genl.command(
        command, upf.dev.link + (key if command == GET_MULTI_REPORTS else urr(1).key()))
    upf.passes()
    for error, replies in attempts(lambda: Gtp5g(upf.ns), request):
        if replies:
            report, = REPORTS.unpack(replies[0].payload[4:])["reports"]
            if command == DEL["urr"]:
                upf.add(urr(1, method=VOLUME))
        else:
            assert error == ENOMEM
            report = upf.report(urr(1))
        assert report["usage"] == usage(1, 1)
        upf.passes()


def test_link_creation(upf):
    """The first 40 allocations are enough: the rest belong to sysfs and the IP stacks."""
    data = GTP5G_LINK.pack({"local_addr": N3, "local_port": 3000})
    request = Request(NEWLINK, CREATE | EXCL,
                      link_message(name="new", info={"kind": "gtp5g", "data": data}))
    refusals = 0
    for error, _ in itertools.islice(attempts(lambda: Rtnl(upf.ns), request), 40):
        if "new" in upf.rtnl.names():
            assert error in (0, ENOBUFS)
            upf.rtnl.del_link("new")
        else:
            refusals += 1
        with upf.ns.socket() as probe:
            probe.bind((N3, 3000))
    assert refusals > 3


def test_packets_are_dropped_and_counted(upf):
    with upf.ns.socket() as local:
        local.setsockopt(socket.IPPROTO_UDP, UDP_SEGMENT, 100)
        for nth in itertools.count(1):
            if not with_failure(nth, local.sendto, bytes(300), (UE, 9))[0]:
                break
    state = upf.state()
    assert set(upf.drops()) - {"no_route"} == {"no_memory"}
    assert state["received"]["dl_packets"] == (
        state["forwarded"]["dl_packets"] + sum(state["drops"].values()))
