# SPDX-License-Identifier: GPL-2.0
"""Usage reports as the SMF receives them. Every packet has 84 bytes."""

from lab import pfcp_rules as rules
from lab.gtp5g_rules import START, VOLQU, VOLTH
from lab.net import wait_for
from lab.pfcp import FINAL, IMMEDIATE, PERIODIC, QUOTA, THRESHOLD, Usage, usage
from lab.pfcp import START as STARTED
from lab.upf_endpoints import exchange
from lab.upf_session import NEVER_SECONDS, device, establish


def used(urr, trigger, up=0, down=0):
    return Usage(urr, trigger, 84 * up, 84 * down, up, down)


def total(reports, urr):
    return tuple(sum(report[field] for report in reports if report.urr == urr)
                 for field in range(2, 6))


def test_query_and_final_report(upf, smf, gnb, server):
    session = establish(smf)
    exchange(gnb, server, up=10, down=4)
    assert session.modify(query_urr={"urr_id": 1}) == [used(1, IMMEDIATE, 10, 4)]
    exchange(gnb, server, up=1, down=2)
    assert session.delete() == [used(1, FINAL, 1, 2), used(2, FINAL, 11, 6)]
    assert upf.complaints() == []


def test_periodic_reports_of_the_stock_urrs_add_up(smf, gnb, server):
    session = establish(smf, rules.stock_urrs(period=1))
    exchange(gnb, server, up=10, down=5)
    expected = (840, 420, 10, 5)

    reports = []

    def all_reported():
        reports.extend(usage(session.report()))
        return all(total(reports, urr) >= expected for urr in (1, 2))

    wait_for(all_reported, "periodic reports of all packets")
    reports += usage(session.report())
    assert {report.trigger for report in reports} == {PERIODIC}
    assert [total(reports, urr) for urr in (1, 2)] == [expected, expected]
    assert session.delete() == [used(1, FINAL), used(2, FINAL)]


def test_threshold_reports_at_the_packet_that_reaches_it(upf, smf, gnb, server):
    session = establish(smf, rules.stock_urrs(NEVER_SECONDS, threshold=840))

    def reports_of_both_urrs():
        reports = usage(session.report())
        return sorted(reports if len(reports) > 1 else reports + usage(session.report()))

    exchange(gnb, server, up=9, down=3)
    assert session.unread_reports() == []
    exchange(gnb, server, up=1)
    assert reports_of_both_urrs() == [used(urr, THRESHOLD, 10, 3) for urr in (1, 2)]
    exchange(gnb, server, up=2, down=10)
    assert reports_of_both_urrs() == [used(urr, THRESHOLD, 2, 10) for urr in (1, 2)]
    exchange(gnb, server, up=1)
    assert session.unread_reports() == []
    assert session.delete() == [used(1, FINAL, 1), used(2, FINAL, 1)]
    assert upf.complaints() == []


def test_quota_blocks_until_the_smf_grants_more(net, upf, smf, gnb, server):
    session = establish(smf, [rules.urr(1, VOLQU, volume_quota={"total": 840})])
    exchange(gnb, server, up=6, down=4)
    assert usage(session.report()) == [used(1, QUOTA, 6, 4)]

    gnb.send(99)
    server.send(99)
    wait_for(lambda: device(net.upf)["drops"] == {"urr_blocked": 2}, "both drops")
    session.modify(update_urr={"urr_id": 1, "volume_quota": {"total": 840}})
    exchange(gnb, server, up=2, down=1)
    assert session.delete() == [used(1, FINAL, 2, 1)]
    assert upf.complaints() == []


def test_online_charging_starts_with_the_first_packet(net, upf, smf, gnb, server):
    session = establish(smf, [rules.urr(1, START)])
    exchange(gnb, server, up=1)
    assert usage(session.report()) == [used(1, STARTED)]
    gnb.send(99)
    wait_for(lambda: device(net.upf)["drops"] == {"urr_blocked": 1}, "the drop")

    session.modify(update_urr=rules.urr(1, VOLTH | VOLQU, volume_threshold={"total": 672},
                                        volume_quota={"total": 840}))
    exchange(gnb, server, up=10)
    assert usage(session.report()) == [used(1, THRESHOLD, 8)]
    assert usage(session.report()) == [used(1, QUOTA, 2)]
    assert session.delete() == [used(1, FINAL)]
    assert upf.complaints() == []
