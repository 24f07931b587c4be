# SPDX-License-Identifier: GPL-2.0
"""Damage packets and requests at random, and make the debug kernel's allocations fail."""

import os
import random
from collections.abc import Callable
from pathlib import Path

from lab.netlink import NESTED, attr

FAILSLAB = Path("/sys/kernel/debug/failslab")


def damage(rng: random.Random, original: bytes) -> bytes:
    data = bytearray(original)
    for _ in range(rng.randint(1, 3)):
        at = min(rng.randrange(len(data) + 1), rng.randrange(len(data) + 1))
        data[at:at + rng.choice((1, 1, 1, 0, 4))] = rng.choice((
            b"\0", b"\xff", rng.randbytes(1), rng.randbytes(1), rng.randbytes(4), b""))
    return bytes(data)


def damage_attributes(rng: random.Random, data: bytes) -> bytes:
    """Change one attribute at any depth. The lengths around it stay right, so it is reached."""
    items = []
    while data:
        length, number = (int.from_bytes(data[at:at + 2], "little") for at in (0, 2))
        items.append((number, data[4:length]))
        data = data[length + -length % 4:]
    at = rng.randrange(len(items))
    number, value = items[at]
    if number & NESTED and value and rng.random() < 0.8:
        items[at] = number, damage_attributes(rng, value)
    else:
        choices: tuple[list[tuple[int, bytes]], ...] = (
            [], [items[at]] * rng.choice((2, 40)), [(number, damage(rng, value))],
            [(number, damage(rng, value))], [(number, rng.randbytes(len(value)))],
            [(number & NESTED | rng.randrange(16), value)], [(number ^ NESTED, value)])
        items[at:at + 1] = rng.choice(choices)
    return b"".join(attr(*item) for item in items)


def with_failure(nth: int, action: Callable[..., object], *arguments: object) -> tuple[bool, int]:
    """Whether the action got as far as its nth allocation, and its errno."""
    control = os.open("/proc/thread-self/fail-nth", os.O_RDWR)
    error = 0
    os.write(control, b"%d" % nth)
    try:
        action(*arguments)
    except OSError as caught:
        error = caught.errno
    left = int(os.pread(control, 20, 0))
    os.write(control, b"0")
    os.close(control)
    return not left, error
