# SPDX-License-Identifier: GPL-2.0
# Several hosts, Kubernetes and a large fleet; docs/deployment.md describes them.

FLEET_NODES	:= $(B)/bench/fleet_nodes
FLEET_SOURCE	:= tests/bench/fleet_nodes.c

.PHONY: bench-fleet test-deploy lint-fleet

# The archive gives it only those parts of the agent that it does not define itself.
$(FLEET_NODES): $(B)/agent/$(FLEET_SOURCE:.c=.o) $(AGENT_OBJECTS) $(B)/lib/libgtp5gx.a
	@mkdir -p $(@D)
	@rm -f $@.a && $(AR) qcs $@.a $(AGENT_OBJECTS)
	@$(CC) $(LDFLAGS) -Wl,--wrap=gtp5gx_list_free -o $@ $< $@.a $(B)/lib/libgtp5gx.a $(AGENT_LIBS)

bench-fleet: packages agent $(FLEET_NODES) ## measure the controller under 1,000 simulated nodes
	@rm -f $(B)/results/fleet.json
	@PYTHONPATH=tests LAB_BUILD=$(abspath $(B)) $(PYTHON) -m bench.fleet $(FLEET_OPTIONS)

# It brings the schemas of the last few releases of Kubernetes.
$(B)/deploy/venv/bin/kubernetes-validate:
	@echo python3-venv | tests/lab/install-packages.sh -
	@$(PYTHON) -m venv $(B)/deploy/venv
	@$(B)/deploy/venv/bin/pip -q install kubernetes-validate==1.37.0

test-deploy: packages module-6.12 tools agent $(B)/prometheus $(B)/deploy/venv/bin/kubernetes-validate ## run the example for several hosts, and check the Kubernetes manifests
	@$(PYTHON) -m compileall -q tests/lab tests/deploy
	PYTHONPATH=tests LAB_BUILD=$(abspath $(B)) $(PYTEST) -s --basetemp=$(B)/deploy/run \
		tests/deploy -k "$$K"

lint: lint-fleet

lint-fleet: $(AGENT_GENERATED)
	@$(call tidy,$(FLEET_SOURCE),$(AGENT_CPPFLAGS))

-include $(wildcard $(B)/agent/$(FLEET_SOURCE:.c=.d))
