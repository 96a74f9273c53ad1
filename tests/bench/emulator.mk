$(BUILD)/chip/workload/workload.ihx: tests/chip/workload.c
	$(call say,SDCC,$@)
	@sdcc -mmcs51 --std-c11 --model-large --stack-auto --Werror -o $@ $<

$(BUILD)/bench/emulator: $(BUILD)/obj/tests/bench/emulator.o $(BUILD)/libmotesync.a
	$(call say,LINK,$@)
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LDLIBS)

.PHONY: bench bench-emulator
bench: bench-emulator
bench-emulator: $(BUILD)/bench/emulator $(BUILD)/chip/workload/workload.ihx
	@$^

$(BUILD)/bench/sink: $(BUILD)/obj/tests/bench/sink.o $(BUILD)/libmotesync.a
	$(call say,LINK,$@)
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LDLIBS)

.PHONY: bench-sink
bench: bench-sink
bench-sink: $(BUILD)/bench/sink $(BUILD)/sink.hex $(BUILD)/sink-usb.hex
	@$< $(BUILD)/sink.hex && $< $(BUILD)/sink-usb.hex
