# SPDX-License-Identifier: GPL-2.0
"""One free5GC control plane for all tests. Each test brings its user plane and its homes."""

import contextlib
import os
from collections.abc import Callable, Iterator
from typing import Any

import pytest

from lab.core import Core
from lab.core_access import Access, Home
from lab.core_planes import Plane
from lab.kmsg import KernelLog
from lab.net import load_module


def pytest_configure() -> None:
    if "LAB_KERNEL" not in os.environ:
        raise pytest.UsageError("these tests run only in the guest: use `make test-core`")


@pytest.fixture(scope="session")
def core() -> Iterator[Core]:
    load_module()
    with contextlib.ExitStack() as stack:
        yield Core(stack)


@pytest.fixture
def stack(core: Core) -> Iterator[contextlib.ExitStack]:
    with KernelLog() as log:
        with contextlib.ExitStack() as made:
            yield made
        assert not log.complaint()


@pytest.fixture
def connect(core: Core, stack: contextlib.ExitStack) -> Iterator[Callable[..., Access]]:
    """In the end, no UPF may have refused a rule, and the AGF no message."""
    made: list[tuple[Plane, Access]] = []

    def make(plane: Plane, *homes: Home, **section: Any) -> Access:
        made.append((plane, Access(stack, core, plane, homes, **section)))
        return made[-1][1]

    yield make
    for plane, access in made:
        print(access.logs())
        assert plane.complaints() == []
        assert access.agf.metric("malformed_total") == 0
