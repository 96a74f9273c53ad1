# `make lint/FILE.c` checks one file.
LINT_FILES := $(call find,$(SOURCE_DIRS) tests,*.[ch])
LINT_HOST := $(HOST_SOURCES) $(filter-out tests/chip/%,$(call find,tests,*.c))
# What only SDCC builds. The portable code is checked as the PC builds it, and by SDCC as well.
LINT_CHIP := $(filter $(CHIP_ONLY) tests/chip/%,$(call find,$(SOURCE_DIRS) tests,*.c))
LINT_SDCC := $(call find,common/cc2530 common/sync common/wire node-firmware sink-firmware,*.c) \
             $(wildcard common/*.c)
LINT_SCRIPTS := .ci/run .ci/packages debian/completion.bash $(wildcard debian/*.postinst debian/*.prerm) \
                $(call find,.ci common debian sim tests,*.sh)

.PHONY: lint run-lint lint-format lint-scripts format
lint:
	@.ci/packages build test lint
	@$(MAKE) --output-sync=target run-lint
run-lint: lint-format lint-scripts $(addprefix lint/,$(LINT_HOST)) \
          $(addprefix lint-chip/,$(LINT_CHIP)) $(addprefix lint-sdcc/,$(LINT_SDCC))

lint-format:
	@clang-format --dry-run --Werror $(LINT_FILES)

lint-scripts:
	@shellcheck $(LINT_SCRIPTS)

format:
	@clang-format -i $(LINT_FILES)

lint/%: % | $(GENERATED)
	@echo "  LINT   $<"
	@$(CC) $(LANGUAGE) $(WARNINGS) -Werror -O2 -S -o /dev/null $<
	@out=$$(clang-tidy --quiet $< -- $(LANGUAGE) 2>&1) || { echo "$$out"; exit 1; }

# clang reads it for another processor with a 16-bit int. On the chip, addresses are numbers of one
# byte or two, and main() and the interrupt handlers have no caller.
SDCC_INCLUDE = $(shell $(SDCC) -mmcs51 --print-search-dirs | sed -n '/^includedir:/,/^libdir:/s/.*mcs51$$/-isystem &/p')
lint-chip/%: %
	@echo "  LINT   $<"
	@out=$$(clang-tidy --quiet --checks=-performance-no-int-to-ptr,clang-diagnostic-\* $< -- \
	    --target=msp430 -ffreestanding -std=c11 $(WARNINGS) -Wno-main-return-type -Wno-missing-prototypes \
	    -Wno-int-to-pointer-cast -I. \
	    $(SDCC_INCLUDE) -include .ci/sdcc.h 2>&1) || { echo "$$out"; exit 1; }

lint-sdcc/%: %
	@mkdir -p $(BUILD)/lint/$(<D)
	@$(SDCC) $(SDCC_FLAGS) --Werror -I. -S -o $(BUILD)/lint/$(<:.c=.asm) $<
