# SPDX-License-Identifier: GPL-2.0
"""Run a function in a forked process, which starts far sooner than a new Python."""

import os
import pickle
import signal
import traceback
from collections.abc import Callable
from typing import Any

ALL_CPUS = os.sched_getaffinity(0)


class Worker:
    """As a context manager, it kills a process that is still running at the end."""

    def __init__(self, job: Callable[..., object], *arguments: object) -> None:
        answer, writer = os.pipe()
        self.pid = os.fork()
        if not self.pid:
            try:
                os.sched_setaffinity(0, ALL_CPUS)
                os.write(writer, pickle.dumps((job(*arguments), "")))
            except BaseException:
                os.write(writer, pickle.dumps((None, traceback.format_exc())))
            finally:
                os._exit(0)
        os.close(writer)
        self.answer = os.fdopen(answer, "rb")

    def __enter__(self) -> "Worker":
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()

    def fileno(self) -> int:
        """Becomes readable when the job has ended."""
        return self.answer.fileno()

    def result(self) -> Any:
        """Wait for the job. Raises if it did."""
        value, failure = pickle.load(self.answer)
        self.kill()
        if failure:
            raise RuntimeError(f"a worker failed:\n{failure}")
        return value

    def kill(self) -> None:
        if not self.answer.closed:
            os.kill(self.pid, signal.SIGKILL)
            os.waitpid(self.pid, 0)
            self.answer.close()
