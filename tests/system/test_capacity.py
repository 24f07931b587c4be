# SPDX-License-Identifier: GPL-2.0
"""The limits on a whole device, which only a stock kernel reaches in reasonable time.

    GNB -- n3 -- [ upfgtp ] -- n6 -- SERVER
"""

from array import array
from errno import E2BIG, ENOSPC

import pytest
from rig import GNB, GNB2, refused, session

from lab.gtp5g_rules import FORW, far, qer, tunnel
from lab.netlink import U32

pytestmark = pytest.mark.stock_kernel
MARK = 0x7b7b7b7b
CHUNK = 1024


def add_many(device, rule, numbers):
    """Add the rule once for each number, which takes the place of MARK wherever it occurs."""
    words = array("I", device.genl.frame(device.request(rule), ack=False))
    for at in range(0, len(numbers), CHUNK):
        some = array("I", numbers[at:at + CHUNK])
        requests = words * len(some)
        for position, word in enumerate(words):
            if word == MARK:
                requests[position::len(words)] = some
        device.genl.sock.send(requests)
        assert not device.genl.pending(), "a request was refused"


def test_65536_peers(upf):
    upf.never_echo()
    upf.add(*session())
    add_many(upf.dev, far(MARK, FORW, tunnel(1, U32.pack(MARK))),
             range(0x0100010b, 0x0100010b + (65535 << 8), 1 << 8))
    assert upf.state()["peers"] == 65536
    for operation, id in (upf.add, 3), (upf.update, 1):
        with refused(E2BIG, ENOSPC):
            operation(far(id, FORW, tunnel(1, GNB2)))
    upf.add(far(3, FORW, tunnel(1, GNB)))
    upf.passes()


def test_1048576_rules_of_a_kind(upf):
    upf.never_echo()
    upf.add(*session())
    add_many(upf.dev, qer(MARK, 2), range(1 << 20))
    with refused(E2BIG, ENOSPC):
        upf.add(qer(1))
    upf.update(qer(0, 2, qfi=1))
    upf.delete(qer(0, 2))
    upf.add(qer(1), far(3, FORW))
    upf.passes()
