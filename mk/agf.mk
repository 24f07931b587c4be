# SPDX-License-Identifier: GPL-2.0
# The access gateway's tests in the guest; those on the host are in tests/agent/.

AGF_CAPTURE := $(B)/results/agf.pcap

.PHONY: agf-needs test-agf test-agf-crowd

# Or this make and the next would each generate them.
agf-needs: packages $(AGENT_GENERATED)
	@$(MAKE) -s $(JOBS) $(AGENT_TEST)/gtpagent
	@$(GO_CLIENTS) build -buildvcs=false -o $(abspath $(B))/bin/ ./ngap-amf

test-agf: module-6.12 tools agf-needs ## test the access gateway with DHCP clients and a test AMF; K=expr picks tests
	@$(PYTHON) -m compileall -q tests/lab
	@rm -f $(AGF_CAPTURE)
	$(call in_guest,--kernel 6.12,not long,tests/agf)
	@test -n "$$K" -a ! -e $(AGF_CAPTURE) || \
		PYTHONPATH=tests $(PYTHON) tests/agf/judge_capture.py $(AGF_CAPTURE)

test-agf-crowd: module-6.12 tools agf-needs ## test the access gateway with 4,096 gateways
	@$(PYTHON) -m compileall -q tests/lab
	$(call in_guest,--kernel 6.12,long,tests/agf)
