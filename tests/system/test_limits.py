# SPDX-License-Identifier: GPL-2.0
"""Each limit of uapi/gtp5g.h holds exactly: the last one works, the next is refused.

    GNB -- n3 -- [ upfgtp ] -- n6 -- SERVER
"""

from errno import E2BIG, ENOSPC

import pytest
from rig import SERVER, UE, UE2, UL_TEID, refused, session, usage

from lab.gtp5g_rules import FORW, VOLUME, far, pdr, plain_pdr, qer, sdf, tunnel_pdr, urr
from lab.packets import container, ping, udp


def filters(count, ports=1):
    return [sdf(17, src_ports=range(1, ports + 1), dst_ports=range(100 * at + 1,
                                                                   100 * at + ports + 1))
            for at in range(count)]


def routes(count):
    return [f"192.168.{at}.0/24" for at in range(count)]


def test_largest_pdr_works_and_fits_every_reply(upf):
    qers = [qer(id, qfi=9 if id == 8 else 0) for id in range(1, 9)]
    urrs = [urr(id, method=VOLUME) for id in range(1, 17)]
    upf.add(*session(*qers, *urrs, filters=filters(32, 16), routes=routes(64)))
    upf.passes_up(udp("192.168.63.1", SERVER, 16, 3116, bytes(56)))
    assert upf.passes_down(udp(SERVER, UE, 16, 3116, bytes(56))).extensions == [container(9)]
    assert upf.report(urr(16))["usage"] == usage(1, 1)
    reply = upf.get(pdr(1))
    assert (len(reply["pdi"]["filters"]), reply["pdi"]["routes"]) == (32, routes(64))
    # A new socket has not yet shown the kernel how large its buffer is.
    fresh = upf.listen()
    assert reply in fresh.dump("pdr")
    assert len(upf.monitor().rules(kind=0)) == 2


def test_one_more_than_a_pdr_holds(upf):
    upf.add(*session())
    before = upf.snapshot()
    for fields in ({"qers": range(1, 10)}, {"urrs": range(1, 18)},
                   {"pdi": {"filters": filters(33)}}, {"pdi": {"routes": routes(65)}},
                   {"pdi": {"filters": [sdf(src_ports=range(17))]}},
                   {"pdi": {"filters": [sdf(dst_ports=range(17))]}}):
        with refused(E2BIG, ENOSPC):
            upf.update(pdr(1, **fields))
        with refused(E2BIG, ENOSPC):
            upf.add(pdr(9, precedence=1, far=1, **fields))
    assert upf.snapshot() == before


@pytest.mark.parametrize("make", [
    lambda id: tunnel_pdr(id, UL_TEID, UE, far=1),
    lambda id: plain_pdr(id, UE, far=1),
    lambda id: plain_pdr(id, f"10.60.{id >> 8}.{id & 255}", far=1, routes=routes(1)),
], ids=["teid", "address", "route"])
def test_pdrs_that_share_a_key(upf, make):
    upf.add(far(1, FORW), *map(make, range(1, 257)), tunnel_pdr(300, 5, UE2, far=1))
    with refused(E2BIG, ENOSPC):
        upf.add(make(257))
    upf.update(pdr(256, precedence=1))
    upf.delete(pdr(1))
    upf.add(make(257))
    assert len(upf.get(far(1))["pdrs"]) == 257
    upf.passes_up(ping(UE2, SERVER), teid=5)


def test_update_onto_a_full_key_keeps_the_old_key(upf):
    upf.add(*session(), *(tunnel_pdr(id, 5, UE, far=1) for id in range(10, 266)))
    with refused(E2BIG, ENOSPC):
        upf.update(pdr(1, pdi={"f_teid": {"teid": 5, "addr": UE}}))
    upf.passes_up()


def test_related_list_ends_after_1024(upf):
    upf.add(far(1, FORW), *(pdr(id, precedence=1, far=1) for id in range(1025)))
    related = upf.get(far(1))["pdrs"]
    assert len(related) == len(set(related)) == 1024
    assert upf.dev.genl.dump("far")[0]["pdrs"] == related


def test_512_reports_in_one_reply(upf):
    urrs = [urr(id, method=VOLUME) for id in range(1, 514)]
    upf.add(*session(*urrs, urrs=[1]))
    upf.passes_up()
    with refused(E2BIG, ENOSPC):
        upf.dev.reports(urrs)
    reports = upf.dev.reports(urrs[:512])
    assert [report["id"] for report in reports] == list(range(1, 513))
    assert reports[0]["usage"] == usage(1)
