# SPDX-License-Identifier: GPL-2.0
#
# `make help` lists the targets. Each file in mk/ holds those of one job.

B	?= build
VERSION	:= $(shell cat VERSION)
PYTHON	:= /usr/bin/python3
# For a sub-make: all cores, unless the caller has chosen a number.
JOBS	= $(if $(findstring jobserver,$(MAKEFLAGS)),,-j$(shell nproc))

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.PHONY: all help clean

all: module tools ## build gtp5g.ko, libgtp5gx and gtpctl

include $(sort $(wildcard mk/*.mk))

help: ## list the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' $(MAKEFILE_LIST) | expand -t 14

clean: ## remove all that was built, but not the cache of kernels and peers
	rm -rf $(B) gtp5g.ko
