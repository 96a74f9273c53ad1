$(BUILD)/bench/collector: $(addprefix $(BUILD)/obj/tests/,bench/collector.o bench/bare.o \
                            support/scratch.o) $(BUILD)/libmotesync.a
	$(call say,LINK,$@)
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LDLIBS)

.PHONY: bench bench-collector
bench: bench-collector
bench-collector: $(BUILD)/bench/collector programs
	@cd $(BUILD) && bench/collector
