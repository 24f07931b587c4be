# SPDX-License-Identifier: GPL-2.0
"""What another process has used."""

import time
from pathlib import Path


def cpu_seconds(pid: int) -> float:
    """Of all its threads, from the process's CPU clock as clock_getcpuclockid(3) names it."""
    return time.clock_gettime(~pid << 3 | 2)


def memory_kib(pid: int, field: str = "VmRSS") -> int:
    """VmHWM is the peak."""
    return int(Path(f"/proc/{pid}/status").read_text().split(f"{field}:")[1].split()[0])
