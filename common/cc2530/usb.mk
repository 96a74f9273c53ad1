# The images for a CC2531 stick: the same programs, with common/cc2530/usb in place of the UART.
USB_ASMS := $(call asms,common/cc2530/usb/*.c)
UART_ASMS := $(call asms,common/cc2530/uart*.c)
HEX_FILES += $(BUILD)/sink-usb.hex $(BUILD)/selftest-usb.hex
firmware: $(BUILD)/sink-usb.hex $(BUILD)/selftest-usb.hex

# The file with main() decides which handlers get a vector.
$(FIRMWARE)/%/main-usb.asm: %/main.c
	$(call say,SDCC,$@)
	@$(SDCC) $(SDCC_FLAGS) -DSERIAL_OVER_USB -I. -Wp,-MMD,$(@:.asm=.d),-MP,-MT,$@ -S -o $@ $<

$(BUILD)/sink-usb.hex: $(FIRMWARE)/sink-firmware/main-usb.asm $(USB_ASMS) \
                       $(filter-out $(UART_ASMS),$(SINK_ASMS)) $(LINKER)
	$(call link,flat,$(RAM_ALL))
$(BUILD)/selftest-usb.hex: $(FIRMWARE)/node-firmware/selftest/main-usb.asm $(USB_ASMS) \
                           $(filter-out $(UART_ASMS),$(SELFTEST_ASMS) $(call asms,common/cc2530/*.c)) $(LINKER)
	$(call link,flat,$(RAM_ALL))

run/scenario/usb: firmware
