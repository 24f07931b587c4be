# SPDX-License-Identifier: GPL-2.0
"""Running gtpctl from a test."""

import json
import subprocess
from typing import Any

from lab.net import Namespace

Done = subprocess.CompletedProcess[str]


class Gtpctl:
    """Starting a process is slow in the guest, so most methods take several lines."""

    def __init__(self, ns: Namespace) -> None:
        self.ns = ns

    def run(self, *words: Any, stdin: str | None = None, status: int = 0) -> Done:
        done = self.ns.run("gtpctl", *words, stdin=stdin, check=False)
        assert done.returncode == status, done.stdout + done.stderr
        return done

    def text(self, *lines: str) -> str:
        return self.run("-batch", "-", stdin="\n".join(lines)).stdout

    def json(self, *lines: str) -> list[Any]:
        """One document for each line that prints something."""
        output = self.run("-j", "-batch", "-", stdin="\n".join(lines)).stdout
        return [json.loads(line) for line in output.splitlines()]

    def refusals(self, *lines: str) -> list[str]:
        """The kernel must refuse every line."""
        done = self.run("-force", "-batch", "-", stdin="\n".join(lines), status=2)
        messages = done.stderr.splitlines()
        assert len(messages) == len(lines), done.stderr
        for number, message in enumerate(messages, 1):
            assert message.startswith(f"gtpctl: stdin:{number}: ")
        return messages
