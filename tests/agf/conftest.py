# SPDX-License-Identifier: GPL-2.0
"""The access gateway under ASan and UBSan, in the guest: it needs SCTP and the module."""

import contextlib

import pytest
from agf_rig import Rig

from lab.net import load_module


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    load_module()
    with contextlib.ExitStack() as undo:
        yield Rig(tmp_path_factory.mktemp("agf"), undo)


@pytest.fixture
def bare(site):
    """No access gateway runs. One that the test starts must stop cleanly."""
    if site.agf:
        site.agf.close()
    site.amf.mark()
    yield site
    for home in site.homes:
        home.reset()
    print(site.agf.agent.log())
    site.agf.close()


@pytest.fixture
def rig(site):
    """One runs with the usual settings, and may serve many tests, since starting takes long."""
    if not site.agf or site.agf.agent.process.returncode is not None:
        site.start().wait_for_amf()
    site.amf.mark()
    before = len(site.agf.agent.log())
    yield site
    for home in site.homes:
        home.reset()
    print(site.agf.agent.log()[before:])
    site.amf.do("reset")
    site.wait_until_empty()


@pytest.fixture(params=["kernel", "user"])
def pair(request, site):
    """The two gateways on the link of one adaptor."""
    return site.of(request.param)
