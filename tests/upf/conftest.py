# SPDX-License-Identifier: GPL-2.0
"""The real go-upf on the module, in the network of lab.upf_network."""

import contextlib
import os
import shutil
import signal
from collections.abc import Callable, Iterator

import pytest

from lab.kmsg import KernelLog
from lab.net import Namespace, load_module
from lab.pfcp import Smf
from lab.upf import Upf
from lab.upf_endpoints import Gnb, Server
from lab.upf_network import GNB_N3, SMF_N4, UE_POOL, UPF_N3, UPF_N4, Network


def pytest_configure() -> None:
    if "LAB_KERNEL" not in os.environ:
        raise pytest.UsageError("these tests run only in the guest: use `make test-upf`")
    for program in "upf", "forwarder.test", "pfcp-smf":
        if not shutil.which(program):
            raise pytest.UsageError(f"{program} is missing: use `make test-upf`")


@pytest.fixture(scope="session", autouse=True)
def module() -> None:
    load_module()


@pytest.fixture(autouse=True)
def quiet_kernel() -> Iterator[None]:
    with KernelLog() as log:
        yield
        assert not log.complaint()


@pytest.fixture(scope="module")
def make_namespace() -> Iterator[Callable[[str], Namespace]]:
    """Its namespaces last until the end of the test file."""
    with contextlib.ExitStack() as stack:
        def make(name: str) -> Namespace:
            namespace = Namespace(name)
            stack.callback(namespace.delete)
            return namespace

        yield make


@pytest.fixture(scope="module")
def net(make_namespace: Callable[[str], Namespace]) -> Network:
    return Network(make_namespace)


@pytest.fixture
def upf(net: Network) -> Iterator[Upf]:
    running = Upf(net.upf, UPF_N4, UPF_N3, UE_POOL)
    running.start()
    yield running
    running.stop(signal.SIGKILL)
    print(running.log())


@pytest.fixture
def smf(net: Network, upf: Upf) -> Iterator[Smf]:
    """Associated with a new go-upf."""
    with contextlib.closing(Smf(net.smf, SMF_N4)) as node:
        node.associate(upf.n4)
        yield node


@pytest.fixture
def gnb(net: Network) -> Iterator[Gnb]:
    with contextlib.closing(Gnb(net.gnb, GNB_N3)) as endpoint:
        yield endpoint


@pytest.fixture
def server(net: Network) -> Iterator[Server]:
    with contextlib.closing(Server(net.dn)) as endpoint:
        yield endpoint
