# SPDX-License-Identifier: GPL-2.0
"""go-upf's own tests of its package internal/forwarder.

Each gets a process of its own. TestGtp5g_CreateRules returns without waiting
for go-nl's Mux.Serve(), which closes one descriptor a second time. If the next
test has been given that number, it hangs after "bad file descriptor".
"""

from lab.upf_gotest import names, run_tests


def test_forwarder_suite(make_namespace):
    namespace = make_namespace("forwarder")
    tests = names("forwarder.test")
    assert "TestGtp5g_CreateRules" in tests
    for test in tests:
        run_tests(namespace, "forwarder.test", [test])
