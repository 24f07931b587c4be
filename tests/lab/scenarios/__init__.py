# SPDX-License-Identifier: GPL-2.0
"""The scenarios of `make demo S=NAME`.

Each is a file NAME.py with a function run(demo), which reports through the
Demo that it is given. A line "# needs: TARGET..." names what make must build
for it besides the module and the tools, and a line "# clock: instructions" asks
for the instruction clock. A line "# timeout: SECONDS" gives the guest longer on
the host's clock. Files that start with _ are shared.
"""
