# SPDX-License-Identifier: GPL-2.0-or-later
#
# The only entry point. Each folder's rules are in its own *.mk; a target with a
# "## text" comment is listed by `make help`.

VERSION := 0.1.0

MAKEFLAGS += --no-builtin-rules --no-print-directory
ifeq ($(MAKELEVEL),0)
MAKEFLAGS += -j$(or $(JOBS),$(shell nproc))
endif
SHELL := /bin/bash
.SHELLFLAGS := -eu -o pipefail -c
.DELETE_ON_ERROR:
.SECONDARY:
.DEFAULT_GOAL := all

# Downloads, and what is unpacked from them, outlive `make clean` and the checkout.
export AFDTV_CACHE ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/afdtv

Q := $(if $(V),,@)
say = @printf '  %-7s %s\n' '$(1)' '$(2)'

# These three define what the other fragments use.
FIRST := tests/rig/rig.mk daemon/daemon.mk kernel/kernel.mk
include $(FIRST) $(filter-out $(FIRST) build/%,$(sort $(wildcard */*.mk tests/*/*.mk)))

.PHONY: all help clean
all: $(host_PROGRAMS) ## build the programs for this machine, into build/host/bin/

help: ## list the targets
	@sed -nE 's/^([a-z][a-z0-9-]*):.*## (.*)/\1\t\2/p' $(filter-out %.d,$(MAKEFILE_LIST)) | \
		sort | awk -F'\t' '{ printf "  %-14s %s\n", $$1, $$2 }'

clean: ## remove build/ (the download cache stays)
	rm -rf build
