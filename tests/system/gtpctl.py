# SPDX-License-Identifier: GPL-2.0
"""Running gtpctl from a test."""

import contextlib
import json
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lab.net import Namespace, wait_for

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

    def doctor(self, *checks: str) -> list[Any]:
        """The findings of these checks, or of all."""
        findings = json.loads(self.ns.run("gtpctl", "-j", "doctor", check=False).stdout)
        return [each for each in findings if not checks or each["check"] in checks]

    def refusals(self, *lines: str) -> list[str]:
        """The kernel must refuse every line."""
        done = self.run("-force", "-batch", "-", stdin="\n".join(lines), status=2)
        messages = done.stderr.splitlines()
        assert len(messages) == len(lines), done.stderr
        for number, message in enumerate(messages, 1):
            assert message.startswith(f"gtpctl: stdin:{number}: ")
        return messages

    @contextlib.contextmanager
    def monitor(self, count: int, *names: str) -> Iterator[list[str]]:
        """After the block, the list has that many events, or of those named, without times."""
        def printed() -> list[str]:
            return [line.split(" ", 1)[1] for line in Path(log.name).read_text().split("\n")[:-1]]

        def wanted() -> list[str]:
            return [line for line in printed()[1:] if not names or line.split()[0] in names]

        events: list[str] = []
        with (tempfile.NamedTemporaryFile() as log,
              self.ns.start("gtpctl", "monitor", stdout=log) as process):
            try:
                wait_for(printed, "the monitor to listen")
                yield events
                wait_for(lambda: len(wanted()) >= count, f"{count} events")
                events += wanted()
            finally:
                process.kill()
