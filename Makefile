BUILD ?= build
CFLAGS ?= -O2 -g
STRICT = -std=c11 -D_POSIX_C_SOURCE=200809L -ffp-contract=off -Wall -Wextra -Wpedantic \
	-Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wformat=2 -I.
CORE_LIBS = -ldSFMT-19937 -lgsl -lgslcblas -lm
objects = $(patsubst %.c,$(BUILD)/%.o,$(shell find $(1) -name '*.c' 2>/dev/null))

all: $(BUILD)/libpfss.a
$(BUILD)/libpfss.a: $(call objects,core)
	rm -f $@ && $(AR) rcs $@ $^
$(BUILD)/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(STRICT) $(CFLAGS) -MMD -MP -c $< -o $@
-include $(shell find $(BUILD) -name '*.d' 2>/dev/null)
