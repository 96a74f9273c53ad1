$(BUILD)/bench/firmware: $(addprefix $(BUILD)/obj/tests/,bench/firmware.o support/chips.o support/plan.o) \
                         $(BUILD)/libmotesync.a
	$(call say,LINK,$@)
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LDLIBS)

.PHONY: bench bench-firmware bench-sim bench-network
bench: bench-firmware bench-sim
bench-firmware: $(BUILD)/bench/firmware firmware
	@BUILD=$(abspath $(BUILD)) $<

bench-sim: all
	@$(PYTHON) tests/bench/network.py $(BUILD)/motesync speed

# The accuracy figures of docs/figures.md. They take twenty minutes, so `bench` leaves them out.
bench-network: all
	@$(PYTHON) tests/bench/network.py $(BUILD)/motesync profiles ingredients delays faults worlds images
