# SPDX-License-Identifier: GPL-2.0
"""The timeouts of passive delay, on the clock that counts instructions.

    GNB -- n3 -- [ upfgtp ] -- n6 -- SERVER
"""

import time

import pytest
from population import populate, uplink
from rig import session
from steer_rig import Side

from lab.steer_client import PAIRED

pytestmark = pytest.mark.icount


def test_request_waits_for_two_seconds_by_default(upf):
    upf.add(*session())
    upf.steering.measure(PAIRED)
    n6 = Side(upf)
    for seq, pause in enumerate((1.99, 2.01)):
        n6.ask(n6.request(seq))
        time.sleep(pause)
        n6.answer(n6.reply(seq))
    found = n6.series()
    assert (found["count"], found["timeouts"]) == (1, 1)
    assert found["last"] == pytest.approx(1.99e9, abs=3e6)


def test_timeout_events_are_limited_and_the_counts_are_not(upf):
    seids = range(1, 51)
    populate(upf.dev, seids)
    upf.steering.measure(PAIRED, 10)
    monitor, packets, events = upf.monitor(), [*map(uplink, seids)], []
    began = time.monotonic()
    for _ in range(10):
        upf.n3.send(*packets)
        time.sleep(0.03)
        sessions = upf.steering.delays()
        events.append(len(monitor.drain()))
    assert {one["timeouts"] for found in sessions for one in found["series"].values()} == {10}
    assert min(events) >= 2 and 10 <= events[0] <= 12
    assert sum(events) <= 10 + 100 * (time.monotonic() - began)
