# SPDX-License-Identifier: GPL-2.0
"""go-upf stops or dies, and comes back."""

import signal
from contextlib import closing

import pytest

from lab.gtp5g_rules import GTPU_PORT
from lab.netlink_route import Rtnl
from lab.pfcp import FINAL, SESSION_NOT_FOUND, Refused, Usage
from lab.upf import DEVICE
from lab.upf_endpoints import exchange
from lab.upf_session import device, establish


def test_clean_stop_frees_the_name_and_the_port(net, upf, smf, gnb, server):
    establish(smf)
    exchange(gnb, server, up=1, down=1)
    assert upf.stop() == 0
    assert "UPF exited" in upf.log()
    assert not [line for line in upf.complaints() if "rtnllink" in line]
    with closing(Rtnl(net.upf)) as rtnl:
        assert DEVICE not in rtnl.names()
    with net.upf.socket() as sock:
        sock.bind((upf.n3, GTPU_PORT))


def test_kill_and_immediate_restart(net, upf, smf, gnb, server):
    session = establish(smf)
    for _ in range(3):
        exchange(gnb, server, up=2, down=2)
        assert upf.stop(signal.SIGKILL) == -signal.SIGKILL
        upf.start()
        assert upf.complaints() == []
        assert device(net.upf)["sessions"] == 0

        smf.associate(upf.n4)
        with pytest.raises(Refused) as refusal:
            session.delete()
        assert refusal.value.cause == SESSION_NOT_FOUND
        session = establish(smf)
    exchange(gnb, server, up=1, down=1)
    assert session.delete()[0] == Usage(1, FINAL, 84, 84, 1, 1)
