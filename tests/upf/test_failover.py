# SPDX-License-Identifier: GPL-2.0
"""Failover between real go-upf, in the network of lab.failover_network.

The tests of a class share their site: each finds it protected, whichever UPF is active.
"""

import contextlib
import signal

import pytest

from lab import pfcp_rules as rules
from lab.failover_network import GROUPS
from lab.failover_site import PATIENT, Site, teid
from lab.failover_traffic import PACKET_BYTES, Datagrams, download
from lab.gtp5g_rules import BUFF, NOCP
from lab.net import wait_for
from lab.pfcp import usage
from lab.upf_network import GNB_N3
from lab.upf_session import device

ONE, TWO = GROUPS
N4 = {"request": {"timeout": "5s", "deadline": "60s"}}


class Call:
    """A session of the real UE, and its packets."""

    def __init__(self, site, group=ONE):
        self.site, self.group = site, group
        self.session = site.attach_ue(group)
        self.packets = Datagrams(site.net, group)
        self.packets.exchange()

    def passes_through(self, name):
        def forwarded():
            return device(self.site.net.upfs[name])["forwarded"]

        before = forwarded()
        self.packets.exchange(3)
        after = forwarded()
        return [after[way] - before[way] for way in ("ul_packets", "dl_packets")] == [3, 3]

    def end(self):
        """What the SMF was told of URR 2 in all: packets and bytes, up and down."""
        reports = self.session.delete()
        reports += [one for ies in self.session.unread_reports() for one in usage(ies)]
        self.site.detach_ue(self.group)
        return tuple(sum(getattr(one, what) for one in reports if one.urr == 2)
                     for what in ("ul_packets", "dl_packets", "ul", "dl"))

    def end_exactly(self):
        """Every packet arrived once, and was charged once."""
        wait_for(self.packets.whole, "all packets")
        up, down = self.packets.sent.values()
        assert self.end() == (up, down, up * PACKET_BYTES, down * PACKET_BYTES)


@pytest.fixture(scope="class")
def shared_site(request):
    options = request.cls.options
    with contextlib.ExitStack() as stack:
        failover = PATIENT | options.get("failover", {})
        yield Site(stack, **{**options, "failover": failover}, n4=N4).connect()


@pytest.fixture
def site(shared_site):
    shared_site.wait_protected()
    yield shared_site
    print(shared_site.logs())


def roles(site):
    now = site.status()
    return now["active"], now["standby"]


def cause(site):
    return site.events("failover")[-1]["details"]["cause"]


def wait_standing_by(site, name):
    wait_for(lambda: site.role(name)["standby"], f"{name} to stand by", 120)


def kill_and_return(site):
    """The active go-upf dies under TCP. Its successor becomes the standby, and stays that."""
    old, new = roles(site)
    call = Call(site)
    with download(site.net, 200_000) as stream:
        stream.go_on(50_000)
        site.upfs[old].stop(signal.SIGKILL)
        site.wait_active(new)
        stream.go_on(300_000)
    assert stream.intact

    site.upfs[old].start()
    assert site.wait_protected()["active"] == new
    assert site.role(old)["standby"] and device(site.net.upfs[old])["sessions"] == 1
    assert call.passes_through(new)
    call.end()
    assert not site.smf.unread


def switch_there_and_back(site):
    old, new = roles(site)
    call = Call(site)
    for to, other in (new, old), (old, new):
        site.wait_protected()
        with call.packets.flowing():
            assert site.switch(to)[0] == 202
            site.wait_active(to)
        call.packets.exchange()
        assert site.role(other)["standby"] and call.passes_through(to)
    assert call.packets.sent["up"] > 50
    call.end_exactly()


class TestSharedAddress:
    options = {"witnesses": [GNB_N3]}

    def test_process_kill(self, site):
        kill_and_return(site)
        assert cause(site) == "device"

    def test_planned_switchover_and_failback_lose_nothing(self, site):
        switch_there_and_back(site)

    def test_upgrade_waits_for_the_packets_of_an_idle_ue(self, site):
        old, new = roles(site)
        call = Call(site)
        call.session.modify(update_far={"far_id": rules.DOWNLINK, "apply_action": BUFF | NOCP})
        for _ in range(5):
            call.packets.send("down")
        assert "downlink_data_report" in call.session.report()

        assert site.switch(new)[0] == 202
        site.wait(lambda now: now["phase"] == "draining")
        call.packets.send("down")
        wait_for(lambda: device(site.net.upfs[new])["buffered_bytes"], "the new one to buffer")
        # Well past "drain", and past the second after which the kernel would stand by.
        sent = device(site.net.upfs[old])["counters"]["echo_requests_sent"]
        wait_for(lambda: device(site.net.upfs[old])["counters"]["echo_requests_sent"] > sent + 90,
                 "three seconds of echoes", 120)
        assert site.status()["phase"] == "draining" and not site.role(old)["standby"]

        call.session.modify(update_far=rules.switch_downlink(rules.tunnel(teid(ONE, 1), GNB_N3)))
        site.wait_active(new)
        site.upfs[old].stop()
        call.end_exactly()
        site.upfs[old].start()

    @pytest.mark.parametrize("how, side, why", [
        ("unplug", "n3", "carrier"), ("unplug", "n6", "carrier"), ("cut", "n3", "isolated")])
    def test_user_plane_cut(self, site, how, side, why):
        old, new = roles(site)
        call = Call(site)
        getattr(site.net, how)(old, side)
        site.wait_active(new)
        assert cause(site) == why and site.role(old)["standby"] and call.passes_through(new)
        assert site.switch(old)[0] == 409

        site.net.mend(old, side)
        assert site.wait_protected()["active"] == new and call.passes_through(new)
        call.end_exactly()

    @pytest.mark.parametrize("how", ["unplug", "cut"])
    def test_cut_of_the_standby_moves_nothing(self, site, how):
        active, standby = roles(site)
        term, call = site.status()["term"], Call(site)
        getattr(site.net, how)(standby, "n3")
        site.wait(lambda now: all(one["partner"] == "down" for one in now["members"]))
        assert not site.status()["protected"] and call.passes_through(active)
        site.net.mend(standby, "n3")
        assert site.wait_protected()["term"] == term
        call.end_exactly()

    @pytest.mark.parametrize("sides", [["n4"], ["n4", "n3"]], ids="+".join)
    def test_primary_without_n4_steps_down_by_itself(self, site, sides):
        old, new = roles(site)
        call = Call(site)
        for side in sides:
            site.net.cut(old, side)
        wait_standing_by(site, old)
        assert all(entry["lost"] for entry in site.role(old)["shared"])
        assert roles(site) == (new, old) and call.passes_through(new)

        for side in sides:
            site.net.mend(old, side)
        wait_for(lambda: not site.role(old)["shared"], "its order", 180)
        assert site.wait_protected()["active"] == new and call.passes_through(new)
        call.end_exactly()

    def test_standby_death_blocks_no_session(self, site):
        active, standby = roles(site)
        term = site.status()["term"]
        site.upfs[standby].stop(signal.SIGKILL)
        site.wait(lambda now: not now["protected"])
        call = Call(site)
        status, body = site.switch(standby)
        assert status == 409 and "no device" in body["error"]

        site.upfs[standby].start()
        assert site.wait_protected()["term"] == term
        site.upfs[active].stop(signal.SIGKILL)
        site.wait_active(standby)
        assert call.passes_through(standby)
        site.upfs[active].start()
        call.end()

    def test_without_a_standby_a_restarted_primary_serves_once_refilled(self, site):
        active, standby = roles(site)
        call = Call(site)
        site.upfs[standby].stop(signal.SIGKILL)
        site.wait(lambda now: not now["protected"])
        site.upfs[active].stop(signal.SIGKILL)
        site.wait(lambda now: now["fault"] == "device")
        site.upfs[active].start()
        site.wait_active(active)
        assert call.passes_through(active)
        site.upfs[standby].start()
        call.end()

    def test_agents_die_unnoticed_and_a_failover_follows(self, site):
        old, new = roles(site)
        assert site.switch(new)[0] == 202
        term = site.wait_active(new)["term"]
        call = Call(site)
        with call.packets.flowing():
            for agent in site.controller, *site.nodes.values():
                agent.kill()
            site.start_controller()
            for name in old, new:
                site.start_node(name)
            now = site.wait_protected()
        assert (now["active"], now["term"], now["sessions"]) == (new, term, 1)
        wait_for(call.packets.whole, "all packets")

        site.upfs[new].stop(signal.SIGKILL)
        assert site.wait_active(old)["term"] > term and call.passes_through(old)
        site.upfs[new].start()
        call.end()


class TestOpenFlow:
    options = {"ovs": True, "failover": {"preset": "paper"}}

    def outputs(self, site):
        return [port for side in ("n3", "n6") for port in site.net.ovs.outputs(side).values()]

    def port(self, site):
        now = site.status()
        return next(one["node"] for one in now["members"] if one["name"] == now["active"])

    def test_process_kill(self, site):
        before = self.outputs(site)
        kill_and_return(site)
        assert cause(site) == "heartbeat"
        assert before != self.outputs(site) == [self.port(site)] * 2

    def test_planned_switchover_and_failback_lose_nothing(self, site):
        switch_there_and_back(site)

    def test_flows_outlast_the_controller_and_return_to_a_restarted_switch(self, site):
        active, standby = roles(site)
        flows, call = [self.port(site)] * 2, Call(site)
        site.controller.kill()
        assert self.outputs(site) == flows and call.passes_through(active)

        site.start_controller()
        site.wait_protected()
        site.net.ovs.kill_switch()
        wait_for(lambda: site.events("switch_down"), "the controller to notice")
        status, body = site.switch(standby)
        assert status == 409 and "OpenFlow" in body["error"]
        site.net.ovs.start_switch()
        wait_for(lambda: all(one["connected"] for one in site.get("/v1/failover")["switches"]),
                 "the switches", 120)
        assert self.outputs(site) == flows and call.passes_through(active)
        call.end_exactly()


class TestOneStandbyForTwo:
    options = {"pairs": ("ac", "bc"), "failover": {"failback": "2s"}}

    def test_it_takes_each_and_hands_each_back(self, site):
        one, two = Call(site, ONE), Call(site, TWO)
        assert device(site.net.upfs["c"])["sessions"] == 2
        site.upfs["a"].stop(signal.SIGKILL)
        site.wait_active("c", ONE)
        assert one.passes_through("c") and two.passes_through("b")
        site.upfs["b"].stop(signal.SIGKILL)
        site.wait_active("c", TWO)
        assert one.passes_through("c") and two.passes_through("c")

        with one.packets.flowing(0.02), two.packets.flowing(0.02):
            for name, group in ("a", ONE), ("b", TWO):
                assert not site.role("c")["standby"]
                site.upfs[name].start()
                site.wait_active(name, group)
        for call in one, two:
            wait_for(call.packets.whole, "all packets")
        assert site.role("c")["standby"] and one.passes_through("a") and two.passes_through("b")
