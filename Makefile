# `make help` lists the targets; docs/install.md explains the settings.

VERSION := 1.1.0

# Settings: override any of them on the command line.
VARIANT ?=
WEB ?= 1
WERROR ?= 0
BUILD ?= build$(if $(VARIANT),/$(VARIANT))
CFLAGS ?= -g

MAKEFLAGS += --no-builtin-rules --no-print-directory
.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SECONDARY:
.PHONY: all clean help

# Results must not depend on the processor. So there is no -march (vector code is chosen at run
# time), and the compiler may not fuse a multiplication with an addition.
LANGUAGE := -std=c11 -D_POSIX_C_SOURCE=200809L -ffp-contract=off -I.
WARNINGS := -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wstrict-prototypes \
	-Wmissing-prototypes -Wformat=2 $(if $(filter 1,$(WERROR)),-Werror)

SANITIZE_asan := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
SANITIZE_tsan := -fsanitize=thread
SANITIZE := $(SANITIZE_$(VARIANT))

OPTIMIZE := $(if $(SANITIZE),-O1,-O2)
# The core's objects also make the shared library, which exports only what core/pfss.h marks.
CORE_FLAGS := $(if $(SANITIZE),-O2,-O3) -fPIC -fvisibility=hidden

CORE_LIBS := -ldSFMT-19937 -lgsl -lgslcblas -lm
SERVER_LIBS := -lmicrohttpd -ljansson -lsqlite3 -lsodium -pthread $(CORE_LIBS)

COMPILE = $(CC) $(LANGUAGE) $(WARNINGS) $(CPPFLAGS) $(CFLAGS) $(OPTIMIZE) $(SANITIZE) $(PART_FLAGS)
LINK = $(CC) $(CFLAGS) $(SANITIZE) -Wl,--as-needed $(LDFLAGS)

# V=1 shows each command in full.
Q := $(if $(filter 1,$(V)),,@)
announce = @printf '  %-6s %s\n' $(1) $@

# $(call files,FOLDERS,PATTERN): the files at any depth, in a fixed order.
files = $(if $(wildcard $(1)),$(sort $(shell find $(wildcard $(1)) -type f -name '$(2)')))
objects = $(patsubst %.c,$(BUILD)/%.o,$(1))
# $(call remember,TEXT): a recipe that rewrites its target only when TEXT has changed, so that
# other targets can depend on a setting or on a list of files.
remember = @mkdir -p $(@D); printf '%s\n' $(1) | cmp -s - $@ || printf '%s\n' $(1) > $@
.PHONY: FORCE

CORE_SOURCES := $(call files,core,*.c)
SERVER_SOURCES := $(filter-out server/main.c,$(call files,server,*.c))
GENERATED_OBJECTS := $(BUILD)/generated/embedded.o $(BUILD)/generated/version.o

PROGRAM := $(BUILD)/pfss
CORE_ARCHIVE := $(BUILD)/libcore.a
SERVER_ARCHIVE := $(BUILD)/libserver.a
ARCHIVES := $(SERVER_ARCHIVE) $(CORE_ARCHIVE)

all: $(PROGRAM) ## build the program, build/pfss, and the library

$(PROGRAM): $(BUILD)/server/main.o $(ARCHIVES)
	$(call announce,LINK)
	$(Q)$(LINK) $^ $(SERVER_LIBS) -o $@

$(CORE_ARCHIVE): $(call objects,$(CORE_SOURCES))
$(SERVER_ARCHIVE): $(call objects,$(SERVER_SOURCES)) $(GENERATED_OBJECTS)
$(BUILD)/%.a: $(BUILD)/sources.list
	$(Q)rm -f $@ && $(AR) qcs $@ $(filter %.o,$^)

$(BUILD)/core/%.o: private PART_FLAGS = $(CORE_FLAGS)
$(BUILD)/%.o: %.c $(BUILD)/flags.list
	$(call announce,CC)
	@mkdir -p $(@D)
	$(Q)$(COMPILE) -MMD -MP -c $< -o $@

$(BUILD)/sources.list: FORCE
	$(call remember,$(call files,core server tests/support,*.c))
$(BUILD)/flags.list: FORCE
	$(call remember,$(COMPILE) $(CORE_FLAGS) $(LDFLAGS))

clean: ## remove everything that was built
	rm -rf build $(BUILD)

help: ## show this list
	@sed -n 's/^\([a-z-]*\):.*## \(.*\)/\1|\2/p' Makefile tools/mk/*.mk | sort | \
		awk -F'|' '{ printf "  make %-18s %s\n", $$1, $$2 }'

include $(patsubst %,tools/mk/%.mk,setup generated install static tests long-checks fuzz paper lint)
-include $(call files,$(addprefix $(BUILD)/,core server tests generated),*.d)
