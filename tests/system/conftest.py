# SPDX-License-Identifier: GPL-2.0
"""What every system test gets: the module, namespaces and a watch on the kernel's log."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path

import pytest

from lab.kmsg import KernelLog
from lab.net import Namespace, load_module

Factory = Callable[[str], Namespace]


def pytest_configure() -> None:
    if "LAB_KERNEL" not in os.environ:
        raise pytest.UsageError("the system tests run only in the guest: use `make system`")


def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    items.sort(key=lambda item: item.get_closest_marker("closing") is not None)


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
