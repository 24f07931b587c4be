# SPDX-License-Identifier: GPL-2.0
"""Run one scenario in the guest: python3 -m lab.scenarios NAME."""

import importlib
import os
import sys
import traceback
from pathlib import Path

from lab.net import load_module
from lab.scenarios._demo import Demo


def main() -> int:
    choices = sorted(path.stem for path in Path(__file__).parent.glob("[a-z]*.py"))
    if len(sys.argv) != 2 or sys.argv[1] not in choices:
        sys.exit(f"usage: python3 -m lab.scenarios {'|'.join(choices)}")
    demo = Demo(sys.argv[1])
    try:
        demo.step(f"Loading gtp5g.ko into Linux {os.uname().release}")
        load_module()
        importlib.import_module(f"lab.scenarios.{demo.name}").run(demo)
    except Exception as error:  # The result must be written whatever went wrong.
        traceback.print_exc()
        demo.check("the scenario ran to its end", False, f"{type(error).__name__}: {error}")
    return 0 if demo.finish() else 1


if __name__ == "__main__":
    sys.exit(main())
