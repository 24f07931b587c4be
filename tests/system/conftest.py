# SPDX-License-Identifier: GPL-2.0
"""What every system test gets: the module, namespaces and a watch on the kernel's log."""

import contextlib
import gc
import os
from collections.abc import Callable, Iterator
from pathlib import Path

import pytest
from rig import Network, Upf
from steer_rig import Branched

from lab.kmsg import KernelLog
from lab.net import Namespace, load_module

Factory = Callable[[str], Namespace]


def pytest_configure(config: pytest.Config) -> None:
    if "LAB_KERNEL" not in os.environ and not config.getoption("collectonly"):
        raise pytest.UsageError("the system tests run only in the guest: use `make system`")
    # Collecting makes many objects that last, and the guest is slow to look through them.
    gc.disable()


def pytest_collection_finish() -> None:
    gc.freeze()
    gc.enable()


def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    items.sort(key=lambda item: bool(item.get_closest_marker("closing")) -
               bool(item.get_closest_marker("kunit")))


@pytest.fixture(scope="session")
def kernel_log() -> KernelLog:
    return KernelLog()


@pytest.fixture(scope="session", autouse=True)
def module(kernel_log: KernelLog) -> None:
    """A test that unloads the module must load it again."""
    if not Path("/sys/module/gtp5g").exists():
        load_module()


@pytest.fixture(autouse=True)
def quiet_kernel(kernel_log: KernelLog) -> Iterator[None]:
    """Blame a kernel warning on the test during which it appeared."""
    yield
    if complaint := kernel_log.complaint():
        pytest.fail(f"the kernel complained:\n{complaint}", pytrace=False)


@pytest.fixture
def malformed() -> Iterator[None]:
    """For a test that sends attributes of the wrong length, which the netlink core logs."""
    name = Path("/proc/thread-self/comm")
    before = name.read_text().strip()
    name.write_text("malformed")
    yield
    name.write_text(before)


def _namespaces() -> Iterator[Factory]:
    made: list[Namespace] = []

    def make(name: str) -> Namespace:
        made.append(Namespace(name))
        return made[-1]

    yield make
    for namespace in reversed(made):
        if namespace.path.exists():
            namespace.delete()


@pytest.fixture
def netns() -> Iterator[Factory]:
    """netns("name") makes a namespace that is deleted after the test."""
    yield from _namespaces()


@pytest.fixture(scope="module")
def shared_netns() -> Iterator[Factory]:
    """Like netns, but the namespaces last until the end of the test file."""
    yield from _namespaces()


@pytest.fixture(scope="session")
def network() -> Iterator[Network]:
    for make in _namespaces():
        with contextlib.closing(Network(make("rig"), make("rig-outside"))) as made:
            yield made


@pytest.fixture(scope="session")
def branched() -> Iterator[Branched]:
    """For a test file to use as its `network`."""
    for make in _namespaces():
        with contextlib.closing(Branched(make("branched"), make("branched-outside"))) as made:
            yield made


@pytest.fixture
def start(network: Network) -> Iterator[Callable[..., Upf]]:
    """start(**options of Device.create) puts a device into the topology of rig.py."""
    with contextlib.ExitStack() as undo:
        # Packets sent from one CPU stay in order.
        undo.callback(os.sched_setaffinity, 0, os.sched_getaffinity(0))
        os.sched_setaffinity(0, {0})
        yield lambda **options: Upf(network, undo, **options)


@pytest.fixture
def upf(start: Callable[..., Upf]) -> Upf:
    return start()
