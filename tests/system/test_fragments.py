# SPDX-License-Identifier: GPL-2.0
"""The fragments of an inner datagram share its fate, in whatever order they come.

    GNB -- n3 -- [ upfgtp ] -- n6 -- SERVER
"""

import pytest
from rig import SERVER, UE, UL_TEID, session

from lab.gtp5g_rules import DROP, far, plain_pdr, sdf, tunnel_pdr
from lab.packets import fragment, routed, udp

BLOCKED, REMEMBERED = 53, 256
ORDERS = (0, 1, 2), (2, 1, 0), (1, 0, 2), (0, 2, 1)


class Direction:
    def __init__(self, upf, uplink):
        self.upf = upf
        self.uplink = uplink
        self.send = upf.up if uplink else upf.down

    def pieces(self, port, ident=1):
        """Each later fragment begins with what looks like the blocked port."""
        ends = (UE, SERVER) if self.uplink else (SERVER, UE)
        return fragment(udp(*ends, 9, port, BLOCKED.to_bytes(2, "big") * 40, ident=ident), 32)

    def expect(self, pieces):
        got = [self.upf.n6.receive() if self.uplink else self.upf.n3.gtpu().payload for _ in pieces]
        assert sorted(got) == sorted(map(routed, pieces))


@pytest.fixture(params=["uplink", "downlink"])
def way(upf, request):
    blocking = {"precedence": 1, "far": 3, "filters": [sdf(17, dst_ports=[BLOCKED])]}
    upf.add(*session(), far(3, DROP), tunnel_pdr(3, UL_TEID, UE, **blocking),
            plain_pdr(4, UE, **blocking))
    return Direction(upf, request.param == "uplink")


@pytest.mark.smoke
def test_field_filters_fragments_share_a_fate(way):
    for ident, order in enumerate(ORDERS):
        allowed, blocked = way.pieces(80, ident), way.pieces(BLOCKED, 100 + ident)
        with way.upf.dropping(far_drop=3):
            way.send(*(pieces[at] for at in order for pieces in (allowed, blocked)))
            way.expect(allowed)


@pytest.mark.icount
def test_the_newest_datagrams_are_all_remembered(way):
    datagrams = [way.pieces(80, ident)[:2] for ident in range(REMEMBERED + 1)]
    first, later = zip(*datagrams)
    with way.upf.dropping(orphan_fragment=1):
        way.send(*first, *later)
        way.expect(first + later[1:])


def test_reused_identification_takes_the_new_ports(way):
    way.send(*way.pieces(80))
    way.expect(way.pieces(80))
    with way.upf.dropping(far_drop=3):
        way.send(*way.pieces(BLOCKED))


def test_orphan_is_dropped_in_the_end(way):
    with way.upf.dropping(orphan_fragment=1):
        way.send(way.pieces(80)[1])


def test_fragment_does_not_wait_where_no_filter_needs_ports(upf):
    upf.add(*session(filters=[sdf(17)]))
    upf.passes_up(Direction(upf, True).pieces(80)[2])
    upf.passes_down(Direction(upf, False).pieces(80)[1])


def test_device_goes_while_fragments_wait(way):
    way.send(*way.pieces(80)[1:])
    way.upf.rtnl.del_link("upfgtp")
    assert way.upf.stray() == []
