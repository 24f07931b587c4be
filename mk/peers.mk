# SPDX-License-Identifier: GPL-2.0
# The real clients of gtp5g, which the tests and demos run against the module.

GO_CLIENTS	:= tests/peers/go.sh -C tests/peers/clients
GTP5GNL		:= github.com/free5gc/go-gtp5gnl

export GO_UPF

.PHONY: peers go-upf go-upf-daemon test-upf

# Go knows best what is out of date.
peers: ## build go-gtp5gnl's tools and tests, and the PFCP client
	@mkdir -p $(B)/bin
	@$(GO_CLIENTS) build -buildvcs=false -o $(abspath $(B))/bin/ tool ./pfcp-smf
	@$(GO_CLIENTS) test -c -o $(abspath $(B))/bin/ $(GTP5GNL) $(GTP5GNL)/tuncmd

go-upf: ## build go-upf and its forwarder's tests, or take them from GO_UPF=folder
	@tests/peers/provide.sh $(B) go-upf upf forwarder.test

go-upf-daemon:
	@tests/peers/provide.sh $(B) go-upf upf

test-upf: go-upf peers tools agent ovs module-debug ## run the real go-upf against the module; K=expr picks tests
	@$(PYTHON) -m compileall -q tests/lab
	$(GUEST) --kernel debug -- $(PYTEST) tests/upf -k "$$K"
