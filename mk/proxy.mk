# SPDX-License-Identifier: GPL-2.0
# The N4 proxy's tests on the host play the SMF with pfcp-smf.

AGENT_TEST_NEEDS += peers
