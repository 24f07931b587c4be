# SPDX-License-Identifier: GPL-2.0
"""The N4 proxy in front of two real go-upf instances. Traffic takes the primary throughout.

    SMF 10.0.4.1, proxy 10.0.4.10 --+-- 10.0.4.2 the primary, in lab.upf_network
                                    +-- 10.0.5.2 the standby
"""

import contextlib
import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from lab import pfcp_rules as rules
from lab.agent import Agent, rest
from lab.gtp5g import Device, Gtp5g
from lab.gtp5g_rules import DROP, VOLQU, far
from lab.net import connect, wait_for
from lab.pfcp import QUOTA, Refused, Smf, Usage, usage
from lab.upf import DEVICE, Upf
from lab.upf_endpoints import INNER_BYTES, exchange
from lab.upf_network import DOWNLINK_TEID, GNB_N3, SMF_N4, UE_POOL, UPF_N3, UPF_N4, UPLINK_TEID
from lab.upf_session import NEVER_BYTES, NEVER_SECONDS, device

PROXY, STANDBY, REST = "10.0.4.10", "10.0.5.2", 9470
TUNNEL = rules.switch_downlink(rules.tunnel(DOWNLINK_TEID, GNB_N3))


class ForgetfulUpf(Upf):
    """It keeps its answers for 0.2 s."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        file = self._folder / "upf.yaml"
        file.write_text(file.read_text().replace('"60s"', '"100ms"'))


def session_rules(n, urrs=None):
    return rules.session(f"10.60.0.{n}", rules.tunnel(UPLINK_TEID + n - 1, UPF_N3),
                         urrs or rules.stock_urrs(NEVER_SECONDS, NEVER_BYTES))


def kernel_rules(upf):
    """Without the SEIDs, which are each UPF's own."""
    with contextlib.closing(Gtp5g(upf.namespace)) as family:
        return sorted(repr((kind, sorted((name, value) for name, value in rule.items()
                                         if name != "seid")))
                      for kind in ("pdr", "far", "qer", "urr") for rule in family.dump(kind))


def freeze(upf):
    os.kill(upf.pid, signal.SIGSTOP)
    wait_for(lambda: all(task.joinpath("stat").read_text().split()[2] == "T"
                         for task in Path(f"/proc/{upf.pid}/task").iterdir()), "go-upf to stop")


class Mirror:
    def __init__(self, net, primary, standby, smf, folder):
        self.net, self.primary, self.standby, self.smf = net, primary, standby, smf
        self.folder = folder

    def start(self, misses=10000):
        with self.net.smf.entered():
            self.agent = Agent("controller", {
                "store": {"url": f"sqlite:{self.folder}/store.db"},
                "n4": {"address": PROXY, "smfs": [SMF_N4],
                       "upfs": [{"name": "a", "address": UPF_N4},
                                {"name": "b", "address": STANDBY}],
                       "fronts": [{"name": "upf", "address": PROXY, "primary": "a",
                                   "standby": "b"}],
                       "journal": {"path": self.folder / "n4.journal"},
                       "heartbeat": {"interval": "200ms", "misses": misses},
                       "request": {"timeout": "60s", "tries": 1, "deadline": "120s"}},
            }, self.folder)
        self.agent.port("rest")

    def open(self, **options):
        self.start(**options)
        self.smf.associate(PROXY)
        self.settle()

    def get(self, path=""):
        return rest(self.net.smf, REST, "GET", f"/v1/n4{path}")[1]

    def settle(self):
        def settled():
            front, = self.get()["fronts"]
            return (front["active"]["ready"] and front["standby"]["ready"]
                    and not front["unsettled"]
                    and all(leg["state"] == "installed" for one
                            in self.get("/fronts/upf/sessions")["sessions"] for leg in one["legs"]))

        wait_for(settled, "both UPFs to be ready", 120)

    def establish(self, n, urrs=None):
        session = self.smf.establish(PROXY, **session_rules(n, urrs))
        session.modify(update_far=TUNNEL)
        return session

    def assert_equal(self, sessions):
        assert kernel_rules(self.primary) == kernel_rules(self.standby)
        assert device(self.standby.namespace)["sessions"] == sessions


@pytest.fixture(scope="module")
def spare(net, make_namespace):
    namespace = make_namespace("spare")
    connect(net.smf, "n4b", "10.0.5.1/24", namespace, "n4", f"{STANDBY}/24")
    net.smf.ip(f"addr add {PROXY}/24 dev n4")
    namespace.ip(f"addr add {UPF_N3}/32 dev lo", "route add default via 10.0.5.1")
    return namespace


@pytest.fixture
def mirror(net, upf, spare, tmp_path):
    standby = ForgetfulUpf(spare, STANDBY, UPF_N3, UE_POOL)
    standby.start()
    with contextlib.closing(Smf(net.smf, SMF_N4)) as smf:
        made = Mirror(net, upf, standby, smf, tmp_path)
        try:
            yield made
            made.agent.stop()
        finally:
            standby.stop(signal.SIGKILL)
            made.agent.kill()
            print(made.agent.log(), standby.log())


def test_mirror_reports_and_rollback(mirror, gnb, server):
    mirror.open()
    session = mirror.establish(1, rules.stock_urrs(period=1))
    mirror.assert_equal(1)
    exchange(gnb, server, up=10, down=5)
    reports = []
    while sum(report["volume_measurement"]["total"] for report in reports) < 30 * INNER_BYTES:
        reports += session.report()["usage_report"]
    wait_for(lambda: mirror.get()["counters"]["reports_withheld"], "a report of the standby")

    # A rule that is in the way makes the standby refuse its second session.
    with contextlib.closing(Device(mirror.standby.namespace, DEVICE)) as other:
        other.add(far(1, DROP, seid=2))
        with pytest.raises(Refused) as refusal:
            mirror.establish(2)
        assert refusal.value.cause == 73
        other.delete(far(1, seid=2))
    mirror.assert_equal(1)

    last = mirror.smf.request(PROXY, "session_deletion", session.up_seid)
    for ies in *session.unread_reports(), last:
        reports += ies["usage_report"]
    for urr in 1, 2:
        own = [report for report in reports if report["urr_id"] == urr]
        assert [report["ur_seqn"] for report in own] == list(range(len(own)))
        assert sum(report["volume_measurement"]["total"] for report in own) == 15 * INNER_BYTES
    mirror.assert_equal(0)


def test_standby_dies_in_an_establishment_and_is_refilled(mirror, gnb, server):
    mirror.open(misses=25)
    first, second = mirror.establish(1), mirror.establish(2)
    freeze(mirror.standby)
    request = mirror.smf.begin_session(PROXY, **session_rules(3))
    wait_for(lambda: device(mirror.net.upf)["sessions"] == 3, "the primary to have it")
    mirror.standby.stop(signal.SIGKILL)
    mirror.smf.session(request).modify(update_far=TUNNEL)
    second.delete()
    first.modify(create_qer=rules.qer(3, 5000), remove_qer={"qer_id": 2},
                 update_pdr=[{"pdr_id": id, "qer_id": [1, 3], "urr_id": [1, 2]} for id in (1, 2)])
    exchange(gnb, server, up=2, down=2)

    mirror.standby.start()
    mirror.settle()
    mirror.assert_equal(2)
    assert mirror.primary.complaints() == mirror.standby.complaints() == []


def test_proxy_is_killed_under_traffic_and_in_mid_transaction(mirror, gnb, server):
    mirror.open()
    session = mirror.establish(1)
    stamp = mirror.smf.request(PROXY, "heartbeat")
    done = threading.Event()

    def traffic():
        rounds = 0
        while not done.wait(0.02):
            exchange(gnb, server, up=1, down=1)
            rounds += 1
        return rounds

    def kill_during(request, sessions):
        """The primary has answered. The standby does when the proxy is gone, and forgets it."""
        wait_for(lambda: device(mirror.net.upf)["sessions"] == sessions, "the primary")
        mirror.agent.kill()
        os.kill(mirror.standby.pid, signal.SIGCONT)
        wait_for(lambda: device(mirror.standby.namespace)["sessions"] == sessions, "the standby")
        time.sleep(0.5)
        mirror.start()
        mirror.smf.write(request)

    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(traffic)
        try:
            freeze(mirror.standby)
            request = mirror.smf.begin_session(PROXY, **session_rules(2))
            kill_during(request, 2)
            second = mirror.smf.session(request)
            mirror.settle()
            mirror.assert_equal(2)

            freeze(mirror.standby)
            request = mirror.smf.send(PROXY, "session_deletion", second.up_seid)
            kill_during(request, 1)
            mirror.smf.response(request)
            mirror.settle()
            mirror.assert_equal(1)
        finally:
            done.set()
    assert mirror.smf.request(PROXY, "heartbeat") == stamp
    assert mirror.primary.log().count("handleAssociationSetupRequest") == 1
    carried = running.result() * INNER_BYTES
    assert carried and [(one.ul, one.dl) for one in session.delete()] == [(carried, carried)] * 2


def test_refilled_upf_enforces_only_the_rest_of_a_quota(mirror, gnb, server):
    mirror.open()
    session = mirror.establish(1, [rules.urr(1, VOLQU, volume_quota={"total": 10 * INNER_BYTES})])
    exchange(gnb, server, up=6)
    assert session.modify(query_urr={"urr_id": 1})[0].ul == 6 * INNER_BYTES
    mirror.primary.stop(signal.SIGKILL)
    mirror.primary.start()
    wait_for(lambda: mirror.get()["counters"]["upf_restarts"], "the restart to be noticed")
    mirror.settle()
    exchange(gnb, server, up=4)
    assert usage(session.report()) == [Usage(1, QUOTA, 4 * INNER_BYTES, 0, 4, 0)]
