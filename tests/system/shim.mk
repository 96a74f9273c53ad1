$(BUILD)/tests/shim.so: tests/system/shim.c
	$(call say,CC,$@)
	@$(CC) $(CFLAGS) $(LANGUAGE) $(WARNINGS) -shared -fPIC -o $@ $<

run/system/port run/system/desk: $(BUILD)/tests/shim.so
