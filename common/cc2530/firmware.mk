# The images. Each node-firmware/examples/NAME.c takes the place of main.c in build/NAME.hex.
SDCC ?= sdcc
SDCC_FLAGS := -mmcs51 --std-c11 --model-large --stack-auto
FIRMWARE := $(BUILD)/firmware
LINKER := $(wildcard common/cc2530/link/*)

# All the RAM below the stack's alias, and what is left once an application has its 1.8 KB.
RAM_ALL := 7935
RAM_NODE := 6092

asms = $(patsubst %.c,$(FIRMWARE)/%.asm,$(filter-out %/main.c,$(wildcard $(1))))
BOTH_ASMS := $(call asms,common/*.c common/wire/*.c common/security/*.c common/cc2530/*.c)
NODE_ASMS := $(filter-out %/serial.asm,$(BOTH_ASMS)) \
             $(call asms,common/cc2530/deep/*.c common/cc2530/pins/*.c common/sync/*.c node-firmware/*.c $(addprefix node-firmware/,$(addsuffix /*.c,link sync collect app)))
SINK_ASMS := $(BOTH_ASMS) $(call asms,common/sync/timebase.c common/sync/wide*.c sink-firmware/*.c)

# What a chip with 64 KB of flash has no room for. node-firmware/f64 does without each of them.
NOT_ON_F64 := $(addprefix node-firmware/,link/neighbours.c link/schedule.c collect/beacon*.c \
                collect/config_relay.c collect/mesh.c collect/relay.c collect/route.c)
NOT_ON_F64 += common/cc2530/deep/*.c common/sync/watch_clock.c \
              $(addprefix node-firmware/,link/deep_sleep.c link/duty.c link/timetable.c sync/search.c \
                sync/flood_windows.c collect/health.c collect/rendezvous.c)
NOT_ON_F64 += common/security/*.c common/cc2530/aes.c
NOT_ON_F64 += common/cc2530/pins/*.c common/wire/timer_pins.c \
              $(addprefix node-firmware/app/,edges.c reading.c sampler.c sensing.c stamp.c timed_pulse.c)
NOT_ON_F64 += common/sync/feedforward.c $(addprefix node-firmware/sync/,assist.c compensation.c thermometer.c)
F64_ASMS := $(filter-out $(call asms,$(NOT_ON_F64)),$(NODE_ASMS)) $(call asms,node-firmware/f64/*.c)

EXAMPLES := $(basename $(notdir $(wildcard node-firmware/examples/*.c)))
HEX_FILES := $(patsubst %,$(BUILD)/%.hex,node node-f64 sink $(EXAMPLES))

.PHONY: firmware
all: firmware
firmware: $(HEX_FILES)

$(FIRMWARE)/%.asm: %.c
	$(call say,SDCC,$@)
	@$(SDCC) $(SDCC_FLAGS) -I. -Wp,-MMD,$(@:.asm=.d),-MP,-MT,$@ -S -o $@ $<
-include $(call find,$(FIRMWARE),*.d)

# $(call link,flat|compact|banked,RAM). The first prerequisite has main().
link = @SDCC=$(SDCC) common/cc2530/link/link.sh $(1) $@ $(FIRMWARE)/$(basename $(@F)) $(2) \
           $< -- $(filter-out $<,$(filter %.asm,$^))

$(BUILD)/node.hex: $(FIRMWARE)/node-firmware/main.asm $(NODE_ASMS) $(LINKER)
	$(call link,banked,$(RAM_NODE))
$(BUILD)/node-f64.hex: $(FIRMWARE)/node-firmware/main.asm $(F64_ASMS) $(LINKER)
	$(call link,compact,$(RAM_NODE))
$(BUILD)/sink.hex: $(FIRMWARE)/sink-firmware/main.asm $(SINK_ASMS) $(LINKER)
	$(call link,flat,$(RAM_ALL))
$(EXAMPLES:%=$(BUILD)/%.hex): $(BUILD)/%.hex: $(FIRMWARE)/node-firmware/examples/%.asm $(NODE_ASMS) $(LINKER)
	$(call link,banked,$(RAM_ALL))
