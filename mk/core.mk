# SPDX-License-Identifier: GPL-2.0
# The product under a real free5GC core.

FUNCTIONS	:= nrf amf smf ausf udm udr pcf nssf chf
GO_CORE_DB	:= tests/peers/go.sh -C tests/peers/core-db

export FREE5GC

.PHONY: free5gc test-core lint-core-db

free5gc: ## build free5GC's network functions, or take them from FREE5GC=folder
	@tests/peers/provide.sh $(B) free5gc $(FUNCTIONS)
	@$(GO_CORE_DB) build -buildvcs=false -ldflags='-s -w' -o $(abspath $(B))/bin/ .

# Building FerretDB takes minutes, so `make lint` leaves this to the target that needs it.
lint-core-db:
	@$(GO_CORE_DB) vet .

test-core: free5gc lint-core-db go-upf-daemon tools agent module-6.12 ## run the product under free5GC; K=expr picks tests
	@$(PYTHON) -m compileall -q tests/lab
	$(call in_guest,--kernel 6.12 --icount,,tests/core)
