$(BUILD)/bench/firmware: $(addprefix $(BUILD)/obj/tests/,bench/firmware.o support/chips.o support/plan.o) \
                         $(BUILD)/libmotesync.a
	$(call say,LINK,$@)
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LDLIBS)

.PHONY: bench bench-firmware bench-sim bench-network
bench: bench-firmware bench-sim
bench-firmware: $(BUILD)/bench/firmware firmware
	@BUILD=$(abspath $(BUILD)) $<

bench-sim: all
	@$(PYTHON) tests/bench/network.py $(BUILD)/motesync speed

# The accuracy figures of docs/figures.md. They take twenty minutes, so `bench` leaves them out.
bench-network: all
	@$(PYTHON) tests/bench/network.py $(BUILD)/motesync profiles ingredients delays faults worlds images

# motesync with one part of node-firmware/sync/assist.c turned off, or all of them.
ASSIST_PARTS := PATH_NOISE_16THS EXCESS_DELAY_16THS QUICK_FLOODS
WITHOUT_ASSIST := $(addprefix $(BUILD)/bench/without-,$(ASSIST_PARTS) all)
$(WITHOUT_ASSIST): $(BUILD)/bench/without-%: node-firmware/sync/assist.c $(BUILD)/obj/cli/main.o $(BUILD)/libmotesync.a
	$(call say,LINK,$@)
	@$(CC) $(CFLAGS) $(LANGUAGE) $(patsubst %,-D%=0,$(subst all,$(ASSIST_PARTS),$*)) $(LDFLAGS) -o $@ $^ $(LDLIBS)

# make bench-weather WEATHER="day.csv night.csv"
WEATHER_TABLES := weather assistance sensors weather_images
.PHONY: bench-weather
bench-weather: all $(WITHOUT_ASSIST)
	$(if $(WEATHER),,$(error give files for sim --temperature: make bench-weather WEATHER=FILE))
	@$(PYTHON) tests/bench/network.py $(BUILD)/motesync $(WEATHER_TABLES)
