# The man pages. They are left out where scdoc is missing, so that building never needs it.
MAN_PAGES := $(patsubst docs/man/%.scd,%,$(wildcard docs/man/*.scd))
BUILT_MAN_PAGES := $(if $(shell command -v scdoc),$(MAN_PAGES:%=$(BUILD)/man/%))

all: $(BUILT_MAN_PAGES)

$(BUILD)/man/%: docs/man/%.scd
	$(call say,SCDOC,$@)
	@scdoc <$< >$@
