# SPDX-License-Identifier: GPL-2.0
"""Run the module's KUnit suites, which need no network, and read their KTAP."""

import os
import re
from pathlib import Path

import pytest

from lab.kmsg import KernelLog
from lab.net import run

RESULT = re.compile(r"( *)(ok|not ok) \d+ (.*)")


@pytest.mark.kunit
@pytest.mark.debug_kernel
def test_kunit(capsys):
    with KernelLog() as log:
        run("insmod", Path(os.environ["LAB_MODULE"]).with_name("gtp5g_kunit.ko"))
        lines = log.read()
    run("rmmod", "gtp5g_kunit")

    results = [match.groups() for match in map(RESULT.fullmatch, lines) if match]
    suites = [name for indent, _, name in results if not indent]
    good = [verdict == "ok" and "# SKIP" not in name for _, verdict, name in results]
    cases = [ok for ok, (indent, _, _) in zip(good, results) if len(indent) == 4]
    with capsys.disabled():
        print(f"\nKUnit: {sum(cases)} passed, {cases.count(False)} failed")
    assert cases and all(good), "\n".join(lines)
    assert f"1..{len(suites)}" in lines, "a suite did not finish"
    assert all(name.startswith("gtp5g-") for name in suites)
