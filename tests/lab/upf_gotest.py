# SPDX-License-Identifier: GPL-2.0
"""Run the tests in a Go test binary, and accept nothing but a pass from each."""

import re
from collections.abc import Sequence

from lab.net import Namespace, run


def names(binary: str) -> list[str]:
    return run(binary, "-test.list", "^Test").stdout.split()


def run_tests(namespace: Namespace, binary: str, tests: Sequence[str]) -> str:
    """They run in the binary's order, not in that of the list. Returns what they printed."""
    if not tests:
        raise AssertionError(f"{binary}: no tests to run")
    done = namespace.run(binary, "-test.v", "-test.timeout=2m",
                         f"-test.run=^({'|'.join(tests)})$", check=False)
    output = done.stdout + done.stderr
    passed = re.findall(r"^--- PASS: (\w+) ", done.stdout, re.MULTILINE)
    if done.returncode or "--- SKIP" in output or sorted(passed) != sorted(tests):
        raise AssertionError(f"{binary}: exit {done.returncode}; passed {passed} of {tests}\n"
                             f"{output}")
    return output
