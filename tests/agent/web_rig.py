# SPDX-License-Identifier: GPL-2.0
"""Fixtures for the web page. Each test leaves a picture of its last state in its folder."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path

import pytest

from agent.controller_rig import Collector
from lab.browser import Browser, Tab

TOKEN = "0123456789abcdef"
HOSTILE = "<img src=x onerror=alert(1)></title>\"'&amp;"


@pytest.fixture(scope="session")
def browser(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Browser]:
    with contextlib.closing(Browser(tmp_path_factory.mktemp("browser"))) as running:
        yield running


@pytest.fixture
def visit(browser: Browser, tmp_path: Path) -> Iterator[Callable[..., Tab]]:
    """No page may throw, breach its policy, ask another server or be wider than its window."""
    tabs: list[tuple[Tab, str]] = []

    def open_page(collector: Collector, **size: int) -> Tab:
        url = f"http://127.0.0.1:{collector.port}/"
        tabs.append((Tab(browser, url, **size), url))
        return tabs[-1][0]

    yield open_page
    for tab, url in tabs:
        with contextlib.closing(tab):
            tab.screenshot(tmp_path / "page.png")
            assert not tab.faults(), tab.faults()
            assert all(asked.startswith(url) and TOKEN not in asked for asked in tab.urls())
            assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")
