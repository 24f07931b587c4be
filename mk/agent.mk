# SPDX-License-Identifier: GPL-2.0
# gtpagent: building, installing, tests on the host and linters. Nothing here is part
# of `make` or `make install`, which must work without the agent's libraries.
#
# Sources under tools/gtpagent/, tests/agent/fake_*.c and tests/agent/*_test.c are found by
# their names. Other files of mk/ may append to:
#   AGENT_NEEDS, AGENT_PACKAGES  libraries, as pkg-config and Debian call them
#   AGENT_FAKED       gtp5gx_NAME functions that gtpagent-fake takes from a fake_*.c
#   AGENT_WRAPPED     other functions likewise, by their whole names
#   AGENT_TEST_NEEDS  what test-agent builds first
#   TEST_LDFLAGS      as a target's own variable, for one *_test program

DATADIR		?= $(PREFIX)/share
SYSCONFDIR	?= /etc
UNITDIR		?= $(PREFIX)/lib/systemd/system
SYSUSERSDIR	?= $(PREFIX)/lib/sysusers.d
PROTOC_C	?= protoc-c

AGENT_NEEDS	+= libevent libevent_openssl openssl libnghttp2 libprotobuf-c yaml-0.1 jansson \
	sqlite3 libmariadb hiredis
AGENT_PACKAGES	+= libevent-dev libssl-dev libnghttp2-dev libprotobuf-c-dev protobuf-c-compiler \
	libyaml-dev libjansson-dev libsqlite3-dev libmariadb-dev libhiredis-dev
AGENT_CPPFLAGS	= $(TOOLS_CPPFLAGS) -pthread -Itools -Itools/gtpagent -isystem $(B)/gen \
	$(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --silence-errors --cflags $(AGENT_NEEDS)))
AGENT_LIBS	= $(shell $(PKG_CONFIG) --libs $(AGENT_NEEDS)) $(TOOLS_LIBS) -pthread -lm

AGENT_PROTO	:= tools/gtpagent/proto/gtpagent.proto
AGENT_SOURCES	:= $(wildcard tools/gtpagent/*.c tools/gtpagent/*/*.c tools/gtpagent/*/*/*.c)
AGENT_GENERATED	:= $(B)/gen/gtpagent.pb-c.c
AGENT_OBJECTS	:= $(patsubst %.c,$(B)/agent/%.o,$(AGENT_SOURCES) $(AGENT_GENERATED))
AGENT_UNITS	:= $(notdir $(basename $(wildcard packaging/systemd/*.service.in)))
AGENT_SHARED	:= $(AGENT_PROTO) tools/gtpagent/controller/openapi.yaml \
	$(wildcard packaging/examples/*.yaml)

# The build under ASan and UBSan, and the programs that the tests make of it.
AGENT_TEST	:= $(B)/agent-test
AGENT_CHECKED	:= $(patsubst %.c,$(AGENT_TEST)/%.o,$(AGENT_SOURCES) $(AGENT_GENERATED)) \
	$(patsubst %.c,$(B)/unit/%.o,$(wildcard tools/lib/*.c))
AGENT_FAKED	+= link_get int_get int_set dev_list list_free int_subscribe int_read error
AGENT_WRAPPED	+= controller_run $(AGENT_FAKED:%=gtp5gx_%)
AGENT_TEST_C	:= $(wildcard tests/agent/*.c)
AGENT_TIDY	:= $(addprefix tidy/,$(AGENT_SOURCES) $(AGENT_TEST_C))

.PHONY: agent agent-needs install-agent uninstall-agent test-agent lint-agent $(AGENT_TIDY)

agent: $(B)/bin/gtpagent ## build gtpagent

# tests/system/test_agent.py runs it.
system: agent

agent-needs: tools-needs
	@$(PKG_CONFIG) --exists $(AGENT_NEEDS) && command -v $(PROTOC_C) >/dev/null || { \
		echo "gtpagent needs $(AGENT_PACKAGES)." >&2; exit 1; }

$(AGENT_GENERATED): $(AGENT_PROTO) | agent-needs
	@mkdir -p $(@D)
	@echo "  PROTOC  $<"
	@$(PROTOC_C) -I$(<D) --c_out=$(@D) $<

$(B)/gen/gtpagent_pb2.py: $(AGENT_PROTO)
	@mkdir -p $(@D)
	@protoc -I$(<D) --python_out=$(@D) $<

$(B)/agent/%.o: %.c VERSION $(AGENT_GENERATED) | agent-needs
	@mkdir -p $(@D)
	@echo "  CC      $<"
	@$(CC) $(AGENT_CPPFLAGS) $(CPPFLAGS) $(TOOLS_WARNINGS) $(TOOLS_CFLAGS) -MMD -MP -c -o $@ $<

# The assembler includes these files, which the compiler's lists of dependencies miss.
$(B)/agent/tools/gtpagent/controller/rest.o $(AGENT_TEST)/tools/gtpagent/controller/rest.o: \
	tools/gtpagent/controller/openapi.yaml
$(B)/agent/tools/gtpagent/web/web.o $(AGENT_TEST)/tools/gtpagent/web/web.o: \
	$(wildcard tools/gtpagent/web/*)

$(B)/bin/gtpagent: $(AGENT_OBJECTS) $(B)/lib/libgtp5gx.a
	@mkdir -p $(@D)
	@echo "  LD      $@"
	@$(CC) $(LDFLAGS) -o $@ $^ $(AGENT_LIBS)

install-agent: agent ## install gtpagent, its systemd units, examples and .proto under PREFIX
	@$(give_back_build)
	install -D -m 755 $(B)/bin/gtpagent "$(DESTDIR)$(BINDIR)/gtpagent"
	install -D -m 644 docs/man/gtpagent.8 "$(DESTDIR)$(MANDIR)/man8/gtpagent.8"
	install -D -m 644 -t "$(DESTDIR)$(DATADIR)/gtpagent" $(AGENT_SHARED)
	install -D -m 644 packaging/systemd/gtpagent.sysusers \
		"$(DESTDIR)$(SYSUSERSDIR)/gtpagent.conf"
	for unit in $(AGENT_UNITS); do \
		sed 's|@BINDIR@|$(BINDIR)|; s|@SYSCONFDIR@|$(SYSCONFDIR)|' \
			packaging/systemd/$$unit.in | \
			install -D -m 644 /dev/stdin "$(DESTDIR)$(UNITDIR)/$$unit" || exit; \
	done

uninstall-agent: ## remove what install-agent installed; settings and data stay
	rm -f "$(DESTDIR)$(BINDIR)/gtpagent" "$(DESTDIR)$(MANDIR)/man8/gtpagent.8" \
		"$(DESTDIR)$(SYSUSERSDIR)/gtpagent.conf" \
		$(patsubst %,"$(DESTDIR)$(UNITDIR)/%",$(AGENT_UNITS)) \
		$(patsubst %,"$(DESTDIR)$(DATADIR)/gtpagent/%",$(notdir $(AGENT_SHARED)))
	test ! -d "$(DESTDIR)$(DATADIR)/gtpagent" || \
		rmdir --ignore-fail-on-non-empty "$(DESTDIR)$(DATADIR)/gtpagent"

$(AGENT_TEST)/%.o: %.c VERSION $(AGENT_GENERATED) | agent-needs
	@mkdir -p $(@D)
	@$(CC) $(AGENT_CPPFLAGS) $(TOOLS_WARNINGS) -Werror $(SANITIZE) -MMD -MP -c -o $@ $<

$(AGENT_TEST)/gtpagent: $(AGENT_CHECKED)
	@$(CC) $(SANITIZE) -o $@ $^ $(AGENT_LIBS)

# Here the module, which the host lacks, and the controller are those of fake_*.c.
$(AGENT_TEST)/gtpagent-fake: $(AGENT_CHECKED) \
		$(patsubst %.c,$(AGENT_TEST)/%.o,$(wildcard tests/agent/fake_*.c))
	@$(CC) $(SANITIZE) $(AGENT_WRAPPED:%=-Wl,--wrap=%) -o $@ $^ $(AGENT_LIBS)

# Each tests/agent/NAME_test.c is a program that links with all of the agent but main().
AGENT_PROGRAMS := $(patsubst tests/agent/%.c,$(AGENT_TEST)/%,$(filter %_test.c,$(AGENT_TEST_C)))

$(AGENT_PROGRAMS): $(AGENT_TEST)/%: $(AGENT_TEST)/tests/agent/%.o \
		$(filter-out %/gtpagent/main.o,$(AGENT_CHECKED))
	@$(CC) $(SANITIZE) $(TEST_LDFLAGS) -o $@ $^ $(AGENT_LIBS) -lcmocka

test-agent: packages ## test gtpagent on the host, under ASan and UBSan; K=expr picks tests
	@$(MAKE) -s $(JOBS) agent $(AGENT_TEST)/gtpagent $(AGENT_TEST)/gtpagent-fake \
		$(AGENT_PROGRAMS) $(B)/gen/gtpagent_pb2.py $(B)/prometheus $(AGENT_TEST_NEEDS)
	PYTHONPATH=tests:$(abspath $(B))/gen LAB_BUILD=$(abspath $(B)) $(PYTEST) tests/agent -k "$$K"

$(AGENT_TIDY): tidy/%: $(AGENT_GENERATED)
	@$(call tidy,$*,$(AGENT_CPPFLAGS))

lint-agent: ## run clang-tidy on gtpagent, and groff on its man page
	@$(MAKE) -s $(JOBS) $(AGENT_TIDY)
	@warnings=$$(groff -man -t -ww -z -Tutf8 docs/man/gtpagent.8 2>&1) && test -z "$$warnings" || \
		{ echo "$$warnings" >&2; exit 1; }

-include $(wildcard $(AGENT_OBJECTS:.o=.d) $(AGENT_CHECKED:.o=.d) $(AGENT_TEST)/tests/agent/*.d)
