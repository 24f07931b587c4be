# SPDX-License-Identifier: GPL-2.0
"""Run the real go-upf in a namespace."""

import json
import re
import signal
import subprocess
import tempfile
from pathlib import Path

from lab.net import Namespace, wait_for

DEVICE = "upfgtp"
PFCP_PORT = 8805
TIMEOUT = 120


class Upf:
    """n4 is its PFCP address and Node ID, n3 its GTP-U address, pool the UEs' prefix."""

    def __init__(self, namespace: Namespace, n4: str, n3: str, pool: str) -> None:
        self.namespace = namespace
        self.n4 = n4
        self.n3 = n3
        self._folder = Path(tempfile.mkdtemp(prefix="upf-"))
        self._process: subprocess.Popen[str] | None = None
        # JSON is YAML too. The long timeout keeps a slow guest from repeating a report.
        (self._folder / "upf.yaml").write_text(json.dumps({
            "version": "1.0.3",
            "pfcp": {"addr": n4, "nodeID": n4, "retransTimeout": "60s", "maxRetrans": 1},
            "gtpu": {"forwarder": "gtp5g", "ifList": [{"addr": n3, "type": "N3"}]},
            "dnnList": [{"dnn": "internet", "cidr": pool}],
            "logger": {"enable": True, "level": "info"},
        }))

    def start(self) -> None:
        """Returns once it listens on N4."""
        with open(self._folder / "log", "w") as log:
            process = self._process = self.namespace.start(
                "upf", "-c", self._folder / "upf.yaml", stdout=log, stderr=log)

        def listening() -> bool:
            if process.poll() is not None:
                raise RuntimeError(f"go-upf ended with status {process.returncode}:\n{self.log()}")
            # It logs that it has started before it opens the socket.
            return f":{PFCP_PORT:04X} " in Path(f"/proc/{process.pid}/net/udp").read_text()

        wait_for(listening, "go-upf to start", TIMEOUT)

    @property
    def pid(self) -> int:
        assert self._process
        return self._process.pid

    def stop(self, how: signal.Signals = signal.SIGTERM) -> int | None:
        """Its exit status, or None if it was not running."""
        process, self._process = self._process, None
        if not process:
            return None
        process.send_signal(how)
        try:
            return process.wait(TIMEOUT)
        finally:
            process.kill()

    def log(self) -> str:
        """Since its last start, without the colours."""
        return re.sub(r"\x1b\[[0-9;]*m", "", (self._folder / "log").read_text())

    def complaints(self) -> list[str]:
        """go-upf accepts a modification that the kernel refused, and says so only here."""
        return [line for line in self.log().splitlines()
                if re.search(r"\[(WARN|ERRO|FATA|PANI)\]|^panic|[Uu]nknown", line)]
