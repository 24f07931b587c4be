# SPDX-License-Identifier: GPL-2.0
# Fuzz targets and property tests, which docs/robustness.md describes.
#
# tests/fuzz/NAME_fuzz.c is a target, and FUZZ_NAME lists the sources that it puts to the test.
# Whatever else it calls comes from the ordinary build of the library and the agent.

FUZZ_CC		?= clang-14
FUZZ		:= $(B)/fuzz
FUZZ_TARGETS	:= $(patsubst tests/fuzz/%_fuzz.c,%,$(wildcard tests/fuzz/*_fuzz.c))

of_agent	= $(patsubst %,tools/gtpagent/%.c,$(1))
of_agf		= $(call of_agent,$(addprefix agf/,$(1)))
FUZZ_SHIM	:= tests/fuzz/shim/shim.c
FUZZ_QUIET	:= tests/fuzz/quiet.c
FUZZ_PROXY	:= tests/fuzz/proxy_rig.c $(FUZZ_QUIET) $(call of_agent,n4/record n4/restore n4/usage)

FUZZ_gtpu	:= $(FUZZ_SHIM) kmod/gtpu.c kmod/failover/claim.c
FUZZ_flow	:= $(FUZZ_SHIM) kmod/flow.c
FUZZ_int	:= kmod/int/stack.c tools/lib/int_parse.c
FUZZ_matcher	:= $(FUZZ_SHIM) kmod/rules/classifier.c kmod/rules/filter.c
FUZZ_report	:= $(FUZZ_QUIET) tools/lib/int_parse.c $(call of_agent,node/p4)
FUZZ_pfcp	:= $(wildcard tools/gtpagent/pfcp/*.c)
FUZZ_grpc	:= $(call of_agent,grpc/call)
FUZZ_openflow	:= $(call of_agent,failover/ofp)
FUZZ_model	:= $(call of_agent,policy/dqn_model)
FUZZ_journal	:= $(FUZZ_QUIET) $(call of_agent,n4/journal_file pfcp/read)
FUZZ_records	:= $(FUZZ_PROXY) $(call of_agent,pfcp/read)
FUZZ_usage	:= $(FUZZ_PROXY) $(call of_agent,n4/report)
FUZZ_dhcp	:= $(call of_agf,bits ipv4 access/dhcp)
FUZZ_ngap	:= $(call of_agf,bits $(addprefix control/,per ngap_read ngap_transfer ngap_write))
FUZZ_nas	:= $(call of_agf,bits session control/nas_read control/nas_rules)
FUZZ_remote	:= $(call of_agf,session remote/message)
FUZZ_forwarder	:= $(call of_agf,bits ipv4 adaptor/user_wire adaptor/user_qos)
FUZZ_keys	:= $(FUZZ_QUIET) $(call of_agent,common/mac agf/control/keys)
FUZZ_gtpctl	:= tools/lib/rule.c $(filter-out $(addprefix tools/gtpctl/,doctor_% cmd_save.c), \
	$(wildcard tools/gtpctl/*.c))

FUZZ_C		:= $(wildcard tests/fuzz/*.c) $(FUZZ_SHIM)
FUZZ_KERNEL_C	:= kmod/% $(FUZZ_SHIM) $(patsubst %,tests/fuzz/%_fuzz.c,gtpu flow int matcher)
FUZZ_TIDY	:= $(addprefix tidy/,$(FUZZ_C))

# The kernel's own flags allow the same.
FUZZ_AS_KERNEL	:= -std=gnu11 -D_GNU_SOURCE -Ikmod -Iuapi -Itools/lib -idirafter $(FUZZ)/include \
	-include tests/fuzz/shim/kernel.h -funsigned-char -fno-strict-aliasing \
	-fno-sanitize=alignment -Wno-sign-compare -Wno-shadow
# $(call fuzz_flags,SOURCE)
fuzz_flags	= -Itests/fuzz $(if $(filter $(FUZZ_KERNEL_C),$(1)),$(FUZZ_AS_KERNEL), \
	$(AGENT_CPPFLAGS) -U_FILE_OFFSET_BITS $(if $(findstring gtpctl,$(1)),-Itools/gtpctl)) \
	$(if $(filter %/main.c,$(1)),-Dmain=program_main -Wno-missing-prototypes)

FUZZ_SANITIZE	:= -O1 -gline-tables-only -fsanitize=address,undefined -fno-sanitize-recover=all
# Only the product's branches guide the search.
FUZZ_FLAGS_checked = $(FUZZ_SANITIZE) $(if $(filter tests/%,$<),-Werror,-fsanitize=fuzzer-no-link)
FUZZ_FLAGS_covered = $(if $(filter tests/%,$<),,-fprofile-instr-generate -fcoverage-mapping)
FUZZ_LINK_checked := -fsanitize=fuzzer,address,undefined
FUZZ_LINK_covered := -fsanitize=fuzzer,address -fprofile-instr-generate

# To follow each comparison in a loop over weights, bits or a checksum takes most of a run's time.
$(addprefix $(FUZZ)/checked/tools/gtpagent/,policy/dqn_model.o agf/bits.o agf/ipv4.o): \
	FUZZ_FLAGS_checked += -fno-sanitize-coverage=trace-cmp

FUZZ_PICKED	= $(or $(T),$(FUZZ_TARGETS))
FUZZ_RUN	= PYTHONPATH=tests $(PYTHON) -m fuzz --build $(B)

.PHONY: fuzz fuzz-short lint-fuzz $(FUZZ_TIDY)

fuzz: packages ## run each fuzzer 10 million times; T=names picks targets, RUNS=n their length
	@$(MAKE) -s $(JOBS) $(FUZZ_PICKED:%=$(FUZZ)/checked/%) $(FUZZ_PICKED:%=$(FUZZ)/covered/%)
	@$(FUZZ_RUN) $(RUNS:%=--runs %) $(FUZZ_PICKED)

fuzz-short: packages ## run the fuzzers briefly from a fixed seed, and on what they once found
	@$(MAKE) -s $(JOBS) $(FUZZ_PICKED:%=$(FUZZ)/checked/%)
	@$(FUZZ_RUN) --short $(FUZZ_PICKED)

# An empty file for each of the kernel's headers. Those that uapi has too are found there first.
$(FUZZ)/include/made: $(wildcard kmod/*.[ch] kmod/*/*.[ch])
	@for header in $$(sed -n 's,^#include <\(.*/.*\)>,\1,p' $^ | sort -u); do \
		test -e $(@D)/$$header || install -D -m 644 /dev/null $(@D)/$$header; done
	@touch $@

$(FUZZ)/rest.a: $(filter-out %/gtpagent/main.o,$(AGENT_OBJECTS)) \
		$(patsubst %.c,$(B)/obj/%.o,$(wildcard tools/lib/*.c))
	@mkdir -p $(@D)
	@rm -f $@
	@$(AR) rcsT $@ $^

FUZZ_REST_gtpctl := $(patsubst %.c,$(B)/obj/%.o, \
	$(filter-out $(FUZZ_gtpctl),$(wildcard tools/gtpctl/*.c)))

# $(call fuzz_objects,BUILD)
define fuzz_objects
$(FUZZ)/$(1)/%.o: %.c | $(AGENT_GENERATED) $(FUZZ)/include/made
	@mkdir -p $$(@D)
	@$(FUZZ_CC) $$(TOOLS_WARNINGS) $$(FUZZ_FLAGS_$(1)) $$(call fuzz_flags,$$<) -MMD -MP -c -o $$@ $$<
endef

# $(call fuzz_program,BUILD,TARGET). Mocks take effect in a first link, so libFuzzer has none.
define fuzz_program
$(FUZZ)/$(1)/$(2): $(patsubst %.c,$(FUZZ)/$(1)/%.o,tests/fuzz/fuzz.c tests/fuzz/$(2)_fuzz.c \
		$(FUZZ_$(2))) $(FUZZ_REST_$(2)) $(FUZZ)/rest.a
	@$(LD) -r $$$$(nm $$(filter %.o,$$^) | sed -n 's/.* [TW] __wrap_/--wrap=/p') -o $$@.o $$^
	@$(FUZZ_CC) $(FUZZ_LINK_$(1)) -o $$@ $$@.o -Wl,--as-needed $$(AGENT_LIBS)
endef

$(foreach build,checked covered,$(eval $(call fuzz_objects,$(build))) \
	$(foreach target,$(FUZZ_TARGETS),$(eval $(call fuzz_program,$(build),$(target)))))

$(FUZZ_TIDY): tidy/%: $(AGENT_GENERATED) $(FUZZ)/include/made
	@$(call tidy,$*,$(call fuzz_flags,$*))

lint: lint-fuzz

lint-fuzz:
	@$(MAKE) -s $(JOBS) $(FUZZ_TIDY)

-include $(wildcard $(addsuffix .d,$(addprefix $(FUZZ)/*/*/,* */* */*/*)))
