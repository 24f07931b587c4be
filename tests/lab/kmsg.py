# SPDX-License-Identifier: GPL-2.0
"""Follow the guest kernel's log."""

import os
import re

TROUBLE = re.compile(
    r"WARNING:|BUG:|Oops|Kernel panic|UBSAN:|general protection fault|INFO: task|INFO: rcu"
    r"|rcu: INFO|ODEBUG:|Call Trace:|unregister_netdevice: waiting|suspected memory leak"
    r"|hw csum failure|Dead loop"
    # A test takes this name while it sends wrong lengths on purpose.
    r"|(?<!'malformed': )attribute type \d+ has an invalid length")


class KernelLog:
    """Reads what the kernel logs from now on."""

    def __init__(self) -> None:
        self.fd = os.open("/dev/kmsg", os.O_RDONLY | os.O_NONBLOCK)
        os.lseek(self.fd, 0, os.SEEK_END)

    def __enter__(self) -> "KernelLog":
        return self

    def __exit__(self, *_: object) -> None:
        os.close(self.fd)

    def read(self) -> list[str]:
        """The lines since the last call."""
        lines: list[str] = []
        while True:
            try:
                record = os.read(self.fd, 8192).decode(errors="replace")
            except BlockingIOError:
                return lines
            except BrokenPipeError:
                lines.append("WARNING: the log overflowed before it was read")
            else:
                lines.append(record.partition(";")[2].partition("\n")[0])

    def read_ours(self) -> list[str]:
        """Those that name the module or upfgtp. Timers and old namespaces speak at any time."""
        return [line for line in self.read() if "gtp" in line]

    def complaint(self) -> str:
        """The first warning since the last call and what follows it; empty if there is none."""
        lines = self.read()
        for at, line in enumerate(lines):
            if TROUBLE.search(line):
                return "\n".join(lines[at:at + 80])
        return ""
