# make          the two programs and the firmware images, in build/; installs nothing
# make demo     a simulated network through the real daemon; installs missing packages
# make test     every test; installs missing packages
# make lint     formatting, static analysis and warnings as errors
# make bench    speed and memory
VERSION := 0.2.0
BUILD := build

# Two jobs more than cores, since many tests spend their time waiting.
ifeq ($(MAKELEVEL),0)
MAKEFLAGS += -j$(shell expr $$(nproc) + 2)
endif
MAKEFLAGS += --no-print-directory --no-builtin-rules
.DELETE_ON_ERROR:
.SECONDARY:

# The estimators call a function for each 64-bit step; optimising at link time takes those calls out.
CFLAGS ?= -O2 -g $(if $(findstring clang,$(shell $(CC) --version)),,-flto=auto)
CFLAGS := $(CFLAGS)
WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes
# Without fused multiply-add, a seed gives the same simulated data on every processor.
LANGUAGE := -std=c11 -ffp-contract=off -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 \
            -DMOTESYNC_VERSION='"$(VERSION)"' -I. -I$(BUILD)/gen
LDLIBS := -Wl,--as-needed -lserialport -lsqlite3 -luv -lsystemd -lcjson -lcsv -lz -lnettle -lm
SANITIZE := -O1 -fno-lto -fsanitize=address,undefined -fno-sanitize-recover=all

find = $(sort $(shell find $(1) -name '$(2)' 2>/dev/null))
say = @printf '  %-6s %s\n' $(1) $(2); mkdir -p $(@D)

SOURCE_DIRS := common node-firmware sink-firmware daemon sim cli
CHIP_ONLY := common/cc2530/% node-firmware/main.c node-firmware/examples/% node-firmware/f64/% \
             node-firmware/selftest/% sink-firmware/main.c
HOST_SOURCES := $(filter-out $(CHIP_ONLY),$(call find,$(SOURCE_DIRS),*.c))
LIBRARY_SOURCES := $(filter-out cli/main.c daemon/main.c,$(HOST_SOURCES))
GENERATED :=

.PHONY: all programs demo clean
all: programs
programs: $(BUILD)/motesync $(BUILD)/motesyncd

# Each fragment may add to `all` and to GENERATED, the headers made before any compiling.
include $(wildcard sql/*.mk common/cc2530/*.mk cli/*.mk)

# One set of host rules: $(1) is the output folder, $(2) the compiler with its extra flags.
define host_rules
$(1)/obj/%.o: %.c | $$(GENERATED)
	$$(call say,CC,$$@)
	@$(2) $$(LANGUAGE) $$(WARNINGS) $$(CPPFLAGS) -MMD -MP -c -o $$@ $$<
$(1)/libmotesync.a: $$(LIBRARY_SOURCES:%.c=$(1)/obj/%.o)
	@rm -f $$@ && $$(AR) rcs $$@ $$^
$(1)/motesync: $(1)/obj/cli/main.o $(1)/libmotesync.a
	$$(call say,LINK,$$@)
	@$(2) $$(LDFLAGS) -o $$@ $$^ $$(LDLIBS)
$(1)/motesyncd: $(1)/obj/daemon/main.o $(1)/libmotesync.a
	$$(call say,LINK,$$@)
	@$(2) $$(LDFLAGS) -o $$@ $$^ $$(LDLIBS)
-include $$(call find,$(1)/obj,*.d)
endef
$(eval $(call host_rules,$(BUILD),$$(CC) $$(CFLAGS)))
$(eval $(call host_rules,$(BUILD)/san,$$(CC) $$(CFLAGS) $$(SANITIZE)))

include $(wildcard tests/*.mk tests/*/*.mk .ci/*.mk docs/*.mk debian/*.mk)

demo:
	@.ci/packages build demo
	@$(MAKE) all
	@sim/demo.sh $(BUILD)

clean:
	rm -rf $(BUILD)
