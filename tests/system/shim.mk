$(BUILD)/tests/shim.so: tests/system/shim.c
	$(call say,CC,$@)
	@$(CC) $(CFLAGS) $(LANGUAGE) $(WARNINGS) -shared -fPIC -o $@ $<

run/system/port: $(BUILD)/tests/shim.so
