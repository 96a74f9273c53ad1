$(BUILD)/bench/estimators: $(addprefix $(BUILD)/obj/tests/,bench/estimators.o support/script.o \
                             support/synthetic.o support/accuracy.o) $(BUILD)/libmotesync.a
	$(call say,LINK,$@)
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LDLIBS)

.PHONY: bench bench-estimators
bench: bench-estimators
bench-estimators: $(BUILD)/bench/estimators $(BUILD)/chip/sync/sync.ihx
	@BUILD=$(abspath $(BUILD)) $<
