# The images. Each node-firmware/examples/NAME.c takes the place of main.c in build/NAME.hex.
SDCC ?= sdcc
SDCC_FLAGS := -mmcs51 --std-c11 --model-large --stack-auto
# The code stops at the two pages of settings. The linker fails past either size.
CODE_MAX := 59392
RAM_MAX := 6144
FIRMWARE := $(BUILD)/firmware

rels = $(patsubst %.c,$(FIRMWARE)/%.rel,$(filter-out %/main.c,$(wildcard $(1))))
BOTH_RELS := $(call rels,common/*.c common/wire/*.c common/cc2530/*.c)
NODE_RELS := $(BOTH_RELS) $(call rels,common/sync/*.c node-firmware/*.c)
SINK_RELS := $(BOTH_RELS) $(call rels,common/sync/timebase.c common/sync/wide*.c sink-firmware/*.c)
EXAMPLES := $(basename $(notdir $(wildcard node-firmware/examples/*.c)))
IMAGES := $(patsubst %,$(BUILD)/%.hex,node sink $(EXAMPLES))

# An application has the rest of the chip's RAM too.
$(EXAMPLES:%=$(BUILD)/%.hex): RAM_MAX := 7936

.PHONY: firmware
all: firmware
firmware: $(IMAGES)

$(FIRMWARE)/%.rel: %.c
	$(call say,SDCC,$@)
	@$(SDCC) $(SDCC_FLAGS) -I. -Wp,-MMD,$(@:.rel=.d),-MP,-MT,$@ -c -o $@ $<
-include $(call find,$(FIRMWARE),*.d)

$(FIRMWARE)/node.ihx: $(FIRMWARE)/node-firmware/main.rel $(filter-out %/serial.rel,$(NODE_RELS))
$(FIRMWARE)/sink.ihx: $(FIRMWARE)/sink-firmware/main.rel $(SINK_RELS)
$(EXAMPLES:%=$(FIRMWARE)/%.ihx): $(FIRMWARE)/%.ihx: $(FIRMWARE)/node-firmware/examples/%.rel \
                                                   $(filter-out %/serial.rel,$(NODE_RELS))
$(FIRMWARE)/%.ihx:
	@$(SDCC) $(SDCC_FLAGS) --code-size $(CODE_MAX) --xram-size $(RAM_MAX) -o $@ $^

# SDCC's records are unsorted, which some flashers refuse; by way of a binary they come out in order.
$(BUILD)/%.hex: $(FIRMWARE)/%.ihx
	@makebin -p -s $(CODE_MAX) $< $(<:.ihx=.bin)
	@objcopy -I binary -O ihex $(<:.ihx=.bin) $@
	@awk '/EXTERNAL RAM/ { ram = $$(NF - 1) } /ROM\/EPROM/ { code = $$(NF - 1) } END { \
	    printf "  HEX    %s: code %d of %d bytes, RAM %d of %d\n", \
	           "$@", code, $(CODE_MAX), ram, $(RAM_MAX) }' $(<:.ihx=.mem)
