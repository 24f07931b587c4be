# SPDX-License-Identifier: GPL-2.0
"""Living with the instruction clock.

It leaps to the next timer whenever the guest is idle, also while the guest only
waits for the host to read a file. Any timeout can then expire at once.
"""

import contextlib
import os
import re
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

from lab.net import run


def preload(*programs: str) -> None:
    """Read them and their libraries into the page cache, so that they never wait for a page."""
    for program in programs:
        if not (path := shutil.which(program)):
            raise FileNotFoundError(f"{program} is not on the PATH")
        for file in path, *re.findall(r"=> (/\S+)", run("ldd", path, check=False).stdout):
            Path(file).read_bytes()


@contextlib.contextmanager
def no_leaps() -> Iterator[None]:
    """Keep the guest from being idle, for starting and stopping programs. Sleeps are slow then."""
    with subprocess.Popen(["sh", "-c", "while :; do :; done"]) as spinner:
        try:
            os.sched_setscheduler(spinner.pid, os.SCHED_IDLE, os.sched_param(0))
            yield
        finally:
            spinner.kill()
