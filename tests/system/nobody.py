# SPDX-License-Identifier: GPL-2.0
"""Trying things without privileges."""

import os

from lab.net import CLONE_NEWNET, libc
from lab.workers import Worker

NOBODY = 65534


def error_of(action, *arguments, **options):
    try:
        action(*arguments, **options)
    except OSError as error:
        return error.errno
    return 0


def as_nobody(namespace, job):
    def run():
        with open(namespace.path) as there:
            assert libc.setns(there.fileno(), CLONE_NEWNET) == 0
        os.setgid(NOBODY)
        os.setuid(NOBODY)
        return job()

    return Worker(run).result()
