# Other people's firmware on the emulator. docs/emulator.md lists the images that IMAGES must hold.
$(BUILD)/tests/foreign: $(BUILD)/san/obj/tests/foreign/foreign.o $(BUILD)/san/libsupport.a \
                        $(BUILD)/san/libmotesync.a
	$(call say,LINK,$@)
	@$(CC) $(CFLAGS) $(SANITIZE) $(LDFLAGS) -o $@ $^ $(LDLIBS) -lcmocka

.PHONY: foreign-test
foreign-test: $(BUILD)/tests/foreign $(BUILD)/san/motesync
	@BUILD=$(abspath $(BUILD)) $< "$(IMAGES)"
