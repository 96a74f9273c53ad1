# The kit that `motesync new` builds against: the headers, the node's modules compiled, the linker.
KIT := $(BUILD)/kit
KIT_MODULES = $(NODE_ASMS:$(FIRMWARE)/%=%)

firmware: $(KIT)/modules

# The headers are those that the starter includes, and the rest of the time API's arithmetic.
$(KIT)/modules: $(FIRMWARE)/node-firmware/examples/starter.asm $(NODE_ASMS) $(LINKER) \
                node-firmware/kit/build.sh common/cc2530/kit.mk
	$(call say,KIT,$(KIT))
	@rm -rf $(KIT) && mkdir -p $(KIT)/include $(KIT)/asm $(KIT)/link
	@cp --parents $$(tr -s ' :\\' '\n' <$(<:.asm=.d) | grep '^[^/].*\.h$$' | sort -u) \
	    common/bytes.h common/cc2530/adc.h $(KIT)/include
	@cd $(FIRMWARE) && cp --parents $(KIT_MODULES) $(abspath $(KIT))/asm
	@cd $(KIT)/asm && sed -i '/^;/d' $(KIT_MODULES)
	@cp $(LINKER) $(KIT)/link
	@cp node-firmware/examples/starter.c $(KIT)
	@sed 's|@SDCC_FLAGS@|$(SDCC_FLAGS)|; s|@RAM_ALL@|$(RAM_ALL)|' node-firmware/kit/build.sh \
	    >$(KIT)/build.sh && chmod +x $(KIT)/build.sh
	@printf '%s\n' $(KIT_MODULES) >$@
