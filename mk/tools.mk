# SPDX-License-Identifier: GPL-2.0
# libgtp5gx and gtpctl: building, installing, unit tests and linters.

PREFIX		?= /usr/local
BINDIR		?= $(PREFIX)/bin
LIBDIR		?= $(PREFIX)/lib
INCLUDEDIR	?= $(PREFIX)/include
MANDIR		?= $(PREFIX)/share/man
COMPLETIONDIR	?= $(PREFIX)/share/bash-completion/completions
# Wireshark looks only below its own prefix, and in ~/.local/lib/wireshark/plugins.
WIRESHARKDIR	?= $(LIBDIR)/wireshark/plugins
PKG_CONFIG	?= pkg-config

TOOLS_NEEDS	:= libmnl libnl-route-3.0
TOOLS_CPPFLAGS	= -std=gnu11 -D_GNU_SOURCE -DGTP5GX_RELEASE='"$(VERSION)"' -Iuapi -Itools/lib \
	$(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --silence-errors --cflags $(TOOLS_NEEDS)))
TOOLS_WARNINGS	:= -Wall -Wextra -Wshadow -Wformat=2 -Wmissing-prototypes -Wwrite-strings -Wvla \
	-Wno-missing-field-initializers -Wno-unused-parameter
TOOLS_CFLAGS	= $(or $(CFLAGS),-O2 -g -D_FORTIFY_SOURCE=2 -fstack-protector-strong)
TOOLS_LIBS	= $(shell $(PKG_CONFIG) --libs $(TOOLS_NEEDS))
SANITIZE	:= -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all

SONAME		:= libgtp5gx.so.0
LIB_SOURCES	:= $(wildcard tools/lib/*.c)
LIB_HEADERS	:= tools/lib/libgtp5gx.h uapi/gtp5g.h uapi/gtp5gx.h uapi/gtp5gx_int.h
LIB_TOPICS	:= $(wildcard tools/lib/libgtp5gx/*.h)
CTL_SOURCES	:= $(wildcard tools/gtpctl/*.c)
UNIT_SOURCES	:= $(wildcard tests/unit/*.c)
UNIT_OBJECTS	:= $(patsubst %.c,$(B)/unit/%.o, \
	$(LIB_SOURCES) $(filter-out %/main.c,$(CTL_SOURCES)) $(UNIT_SOURCES))
TIDY_TARGETS	:= $(addprefix tidy/,$(LIB_SOURCES) $(CTL_SOURCES) $(UNIT_SOURCES))

.PHONY: tools tools-needs install-tools uninstall-tools unit lint-tools $(TIDY_TARGETS)

tools: $(B)/bin/gtpctl $(B)/lib/libgtp5gx.a $(B)/lib/libgtp5gx.so ## build libgtp5gx and gtpctl

tools-needs:
	@$(PKG_CONFIG) --exists $(TOOLS_NEEDS) || { \
		echo "The tools need pkg-config, libmnl-dev and libnl-route-3-dev." >&2; exit 1; }

$(B)/obj/%.o: %.c VERSION mk/tools.mk | tools-needs
	@mkdir -p $(@D)
	@echo "  CC      $<"
	@$(CC) $(TOOLS_CPPFLAGS) $(CPPFLAGS) $(TOOLS_WARNINGS) $(TOOLS_CFLAGS) -fPIC -MMD -MP \
		-c -o $@ $<

$(B)/lib/libgtp5gx.a: $(LIB_SOURCES:%.c=$(B)/obj/%.o)
	@mkdir -p $(@D)
	@rm -f $@
	@$(AR) rcs $@ $^

$(B)/lib/$(SONAME): $(LIB_SOURCES:%.c=$(B)/obj/%.o) tools/lib/libgtp5gx.map
	@mkdir -p $(@D)
	@echo "  LD      $@"
	@$(CC) -shared -Wl,-soname,$(SONAME),--version-script,$(filter %.map,$^),-z,defs \
		$(LDFLAGS) -o $@ $(filter %.o,$^) $(TOOLS_LIBS)

$(B)/lib/libgtp5gx.so: $(B)/lib/$(SONAME)
	@ln -sf $(SONAME) $@

$(B)/bin/gtpctl: $(CTL_SOURCES:%.c=$(B)/obj/%.o) $(B)/lib/libgtp5gx.a
	@mkdir -p $(@D)
	@echo "  LD      $@"
	@$(CC) $(LDFLAGS) -o $@ $^ $(TOOLS_LIBS)

install-tools: tools ## install gtpctl, libgtp5gx and the dissector under PREFIX
	@$(give_back_build)
	install -D -m 755 $(B)/bin/gtpctl "$(DESTDIR)$(BINDIR)/gtpctl"
	install -D -m 644 -t "$(DESTDIR)$(LIBDIR)" $(B)/lib/libgtp5gx.a $(B)/lib/$(SONAME)
	ln -sf $(SONAME) "$(DESTDIR)$(LIBDIR)/libgtp5gx.so"
	install -D -m 644 -t "$(DESTDIR)$(INCLUDEDIR)/gtp5gx" $(LIB_HEADERS)
	install -D -m 644 -t "$(DESTDIR)$(INCLUDEDIR)/gtp5gx/libgtp5gx" $(LIB_TOPICS)
	sed 's|@LIBDIR@|$(LIBDIR)|; s|@INCLUDEDIR@|$(INCLUDEDIR)|; s|@VERSION@|$(VERSION)|' \
		tools/lib/libgtp5gx.pc.in | \
		install -D -m 644 /dev/stdin "$(DESTDIR)$(LIBDIR)/pkgconfig/libgtp5gx.pc"
	install -D -m 644 docs/man/gtpctl.8 "$(DESTDIR)$(MANDIR)/man8/gtpctl.8"
	install -D -m 644 tools/gtpctl/completion.bash "$(DESTDIR)$(COMPLETIONDIR)/gtpctl"
	install -D -m 644 -t "$(DESTDIR)$(WIRESHARKDIR)" tools/wireshark/gtp5gx_int.lua
	$(refresh_libraries)

uninstall-tools: ## remove what install-tools installed
	rm -f "$(DESTDIR)$(BINDIR)/gtpctl" "$(DESTDIR)$(MANDIR)/man8/gtpctl.8" \
		"$(DESTDIR)$(COMPLETIONDIR)/gtpctl" "$(DESTDIR)$(WIRESHARKDIR)/gtp5gx_int.lua" \
		$(patsubst %,"$(DESTDIR)$(LIBDIR)/%",libgtp5gx.a libgtp5gx.so $(SONAME)) \
		"$(DESTDIR)$(LIBDIR)/pkgconfig/libgtp5gx.pc" \
		$(patsubst %,"$(DESTDIR)$(INCLUDEDIR)/gtp5gx/%",$(notdir $(LIB_HEADERS))) \
		$(LIB_TOPICS:tools/lib/%="$(DESTDIR)$(INCLUDEDIR)/gtp5gx/%")
	for folder in "$(DESTDIR)$(INCLUDEDIR)/gtp5gx/libgtp5gx" "$(DESTDIR)$(INCLUDEDIR)/gtp5gx"; do \
		test ! -d "$$folder" || rmdir --ignore-fail-on-non-empty "$$folder" || exit; \
	done
	$(refresh_libraries)

refresh_libraries = $(if $(DESTDIR),,@test ! -w /etc || PATH=$$PATH:/sbin ldconfig)

# Warnings are errors here and not above, where a newer compiler must not stop an install.
$(B)/unit/%.o: %.c VERSION mk/tools.mk | tools-needs
	@mkdir -p $(@D)
	@$(CC) $(TOOLS_CPPFLAGS) -Itools/gtpctl $(TOOLS_WARNINGS) -Werror $(SANITIZE) -MMD -MP \
		-c -o $@ $<

$(B)/unit/run: $(UNIT_OBJECTS)
	@$(CC) $(SANITIZE) -o $@ $^ $(TOOLS_LIBS) -lcmocka

unit: $(B)/unit/run tools ## test the tools on the host, under ASan and UBSan
	$(B)/unit/run
	tests/unit/completion.sh $(B)/bin/gtpctl
	+tests/unit/install.sh $(B)

$(TIDY_TARGETS): tidy/%:
	@$(call tidy,$*,$(TOOLS_CPPFLAGS) -Itools/gtpctl)

lint-tools: ## run clang-tidy on the tools, and groff on the man page
	@$(MAKE) -s $(JOBS) $(TIDY_TARGETS)
	@warnings=$$(groff -man -t -ww -z -Tutf8 docs/man/gtpctl.8 2>&1) && test -z "$$warnings" || \
		{ echo "$$warnings" >&2; exit 1; }

-include $(wildcard $(B)/obj/tools/*/*.d $(UNIT_OBJECTS:.o=.d))
