# `make lint/FILE.c` checks one file.
LINT_FILES := $(call find,$(SOURCE_DIRS) tests,*.[ch])
LINT_HOST := $(HOST_SOURCES) $(filter-out tests/chip/%,$(call find,tests,*.c))

.PHONY: lint run-lint lint-format format
lint:
	@.ci/packages build test lint
	@$(MAKE) --output-sync=target run-lint
run-lint: lint-format $(addprefix lint/,$(LINT_HOST))

lint-format:
	clang-format --dry-run --Werror $(LINT_FILES)

format:
	clang-format -i $(LINT_FILES)

lint/%: % | $(GENERATED)
	@echo "  LINT   $<"
	@$(CC) $(LANGUAGE) $(WARNINGS) -Werror -O2 -S -o /dev/null $<
	@out=$$(clang-tidy --quiet $< -- $(LANGUAGE) 2>&1) || { echo "$$out"; exit 1; }
