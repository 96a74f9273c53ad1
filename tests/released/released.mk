# The first release's own images, if the history is at hand; tests/scenario/releases_test.c runs them.
RELEASE := a838085
RELEASED := $(BUILD)/released

$(RELEASED)/built:
	$(call say,BUILD,"the images of $(RELEASE)")
	@if git cat-file -e $(RELEASE) 2>/dev/null; then \
	    git archive $(RELEASE) Makefile common node-firmware sink-firmware | tar -x -C $(@D) && \
	    $(MAKE) -C $(@D) BUILD=build build/node.hex build/sink.hex >/dev/null; fi
	@touch $@

# released_thermometer.c is that release's example, and must build as it stands.
TEST_APPLICATIONS := $(BUILD)/released_thermometer.hex $(BUILD)/large_application.hex
$(TEST_APPLICATIONS): $(BUILD)/%.hex: $(FIRMWARE)/tests/chip/%.asm $(NODE_ASMS) $(LINKER)
	$(call link,banked,$(RAM_ALL))

run/scenario/releases: firmware $(RELEASED)/built $(TEST_APPLICATIONS)
