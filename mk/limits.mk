# SPDX-License-Identifier: GPL-2.0
# tests/agent/test_limits_*.py and test_full_disk.py run gtpctl and gtpagent as they are installed.

AGENT_TEST_NEEDS += tools
