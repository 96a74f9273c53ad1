# The self-test's image: the drivers, under node-firmware/selftest.
SELFTEST_ASMS := $(call asms,node-firmware/selftest/*.c common/bytes.c common/hal.c common/security/ccm.c \
                               common/cc2530/deep/pm2.c common/wire/crc.c common/wire/serial.c)
HEX_FILES += $(BUILD)/selftest.hex
firmware: $(BUILD)/selftest.hex

$(BUILD)/selftest.hex: $(FIRMWARE)/node-firmware/selftest/main.asm $(SELFTEST_ASMS) \
                       $(call asms,common/cc2530/*.c) $(LINKER)
	$(call link,flat,$(RAM_ALL))

$(addprefix run/scenario/,selftest drivers anomalies security): firmware
