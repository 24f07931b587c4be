# SPDX-License-Identifier: GPL-2.0
"""A dump lists each lasting rule once, whatever happens while it is read.

    test -- netlink -- [ upfgtp, dev0, dev1, ... ]
"""

from collections import Counter

import pytest
from rig import GNB, UE, session

from lab.gtp5g import GET, Gtp5g
from lab.gtp5g_rules import DROP, FORW, KINDS, LAYOUT, bar, far, qer, tunnel, tunnel_pdr, urr
from lab.gtp5gx import PEER, PEER_GET, RULE, RULE_GET, SESSION, SESSION_GET, Gtp5gx
from lab.netlink import DUMP
from lab.steer_client import DELAY, DELAY_GET, PAIRED, PATH, PATH_GET, Steering


def begin(family, command, layout):
    """Start a dump and read its first message, leaving the kernel part of the way through."""
    stream = family.stream(family.command(command, flags=DUMP))
    decoded = (layout.unpack(message.payload[4:]) for message in stream)
    return next(decoded), decoded


@pytest.mark.smoke
def test_dump_equals_get(upf):
    assert [upf.dev.genl.dump(kind) for kind in KINDS] == [[]] * 5
    rules = session(qer(1, qfi=1), urr(1, period=3), bar(1, count=2), ue=UE)
    upf.add(*rules)
    for kind in KINDS:
        assert sorted(upf.dev.genl.dump(kind), key=lambda found: found["id"]) == [
            upf.get(rule) for rule in rules if rule.kind == kind]


def test_dump_covers_many_devices(upf):
    expected = Counter()
    for number in range(12):
        device = upf.device(f"dev{number}", port=3000 + number)
        rules = [qer(id, correlation=number) for id in range(number % 3 * 40)]
        device.add(*rules)
        for mark in range(1, 1 + number % 3 * 4):
            Steering(upf.gx, device.index).add(f"path{mark}", mark=mark)
        expected.update((number, rule.id) for rule in rules)
    dump = upf.dev.genl.dump("qer")
    assert Counter((found["correlation"], found["id"]) for found in dump) == expected
    assert len(upf.gx.rules()) == len(dump)
    assert len({device["ifindex"] for device in upf.gx.devices()}) == 13
    paths = [(path["ifindex"], path["name"]) for path in Gtp5gx(upf.ns).dump(PATH_GET, PATH, {})]
    assert len(paths) == len(set(paths)) == 48


def test_dumps_are_stable_under_churn(upf):
    def numbered(seid, action=FORW):
        return far(1, action, tunnel(1, f"10.1.{seid >> 8}.{seid & 255}"), seid=seid)

    upf.add(*map(numbered, range(1, 1501)))
    dumps = [begin(Gtp5g(upf.ns), GET["far"], LAYOUT["far"]),
             begin(Gtp5gx(upf.ns), RULE_GET, RULE), begin(Gtp5gx(upf.ns), SESSION_GET, SESSION),
             begin(Gtp5gx(upf.ns), PEER_GET, PEER)]
    lasting = range(1, 1501, 2)
    upf.delete(*map(numbered, range(2, 1501, 2)))
    upf.update(*(numbered(seid, DROP) for seid in lasting))
    upf.add(*map(numbered, range(2001, 2601)))

    def seid(found):
        if "addr" in found:
            high, low = map(int, found["addr"].split(".")[2:])
            return high << 8 | low
        return found["seid"]

    for first, rest in dumps:
        seen = Counter(map(seid, [first, *rest]))
        assert set(seen.values()) == {1}
        assert set(seen) >= set(lasting)
        assert not set(seen) >= set(range(1, 1501)), "the dump had ended before the changes"


@pytest.mark.stock_kernel
def test_delays_are_listed_once_under_churn(upf):
    def numbered(seids):
        return [tunnel_pdr(1, seid, None, seid) for seid in seids]

    upf.steering.measure(PAIRED)
    upf.steering.add("x" * 15, mark=1)
    upf.steering.steer(default="x" * 15)
    upf.add(*(far(1, DROP, seid=seid) for seid in range(1, 1501)))
    upf.add(*numbered(range(1, 1501)))
    first, rest = begin(Gtp5gx(upf.ns), DELAY_GET, DELAY)
    upf.delete(*numbered(range(2, 1501, 2)))
    upf.steering.delete("x" * 15)
    seen = Counter(found["teid"] for found in [first, *rest])
    assert set(seen.values()) == {1}
    assert set(range(1, 1501, 2)) <= set(seen) < set(range(1, 1501))


def test_device_deleted_during_a_dump(upf):
    last = upf.device("last", port=3000)
    upf.add(*(far(id, FORW, tunnel(id, GNB)) for id in range(500)))
    last.add(*(far(id, DROP) for id in range(20)))
    first, rest = begin(Gtp5g(upf.ns), GET["far"], LAYOUT["far"])
    upf.rtnl.del_link("upfgtp")
    assert sorted(found["id"] for found in [first, *rest] if found["action"] == DROP) == [
        *range(20)]


def test_abandoned_dump_holds_nothing(upf):
    upf.add(*(qer(id) for id in range(300)))
    reader = Gtp5g(upf.ns)
    begin(reader, GET["qer"], LAYOUT["qer"])
    upf.add(qer(300))
    reader.close()
    assert len(upf.dev.genl.dump("qer")) == 301
