# Embeds the numbered migrations, each as one initialiser of an array of strings.
MIGRATIONS := $(sort $(wildcard sql/[0-9][0-9][0-9]_*.sql))
GENERATED += $(BUILD)/gen/migrations.inc

$(BUILD)/gen/migrations.inc: $(MIGRATIONS) sql/sql.mk
	$(call say,EMBED,$@)
	@for file in $(MIGRATIONS); do sed 's/[\\"]/\\&/g; s/.*/"&\\n"/' $$file; echo ,; done >$@
