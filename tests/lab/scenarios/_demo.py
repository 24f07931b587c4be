# SPDX-License-Identifier: GPL-2.0
"""What a scenario shows, checks and records."""

import json
import os
import textwrap
from pathlib import Path
from typing import Any

from lab.net import Namespace, run

FORMAT = 1


class Demo:
    """Whatever is put into measured ends up in build/results/NAME.json, beside the checks.

    The figures that have a target go into figures, and so to that file's top level.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self.figures: dict[str, Any] = {}
        self.measured: dict[str, Any] = {}
        self._checks: list[dict[str, Any]] = []

    def step(self, text: str) -> None:
        print(f"\n==> {text}")

    def say(self, text: str) -> None:
        print(textwrap.indent(text.rstrip(), "    "))

    def gtpctl(self, namespace: Namespace, line: str) -> None:
        """Show the command and its output."""
        self.say(f"$ gtpctl -n {namespace.name} {line}")
        if output := run("gtpctl", "-n", namespace.name, *line.split()).stdout:
            self.say(output)

    def check(self, what: str, passed: bool, detail: str) -> None:
        self._checks.append({"what": what, "passed": passed, "detail": detail})

    def finish(self) -> bool:
        passed = bool(self._checks) and all(check["passed"] for check in self._checks)
        result = {"format": FORMAT, "scenario": self.name, "kernel": os.uname().release,
                  "clock": os.environ["LAB_CLOCK"], "passed": passed, **self.figures,
                  "checks": self._checks, "measured": self.measured}
        file = f"{self.name}.json"
        Path(os.environ["LAB_RESULTS"], file).write_text(json.dumps(result, indent=2) + "\n")

        self.step("Result")
        width = max((len(check["what"]) for check in self._checks), default=0)
        for check in self._checks:
            self.say(f"{'ok' if check['passed'] else 'FAILED':6}  {check['what']:{width}}  "
                     f"{check['detail']}")
        print(f"\n{self.name}: {'passed' if passed else 'FAILED'}. The figures are in "
              f"{os.path.relpath(Path(os.environ['LAB_BUILD'], 'results', file))}.")
        return passed
