# The figures of docs/sleep.md. LINKS and WEATHER name a link table and a day's temperatures, for
# the tables that need them. The images take most of an hour, so `bench` leaves all of it out.
SLEEP_BENCH = $(PYTHON) tests/bench/sleep.py $(BUILD)/motesync $(if $(LINKS),--links $(LINKS)) \
              $(if $(WEATHER),--weather $(WEATHER))

.PHONY: bench-sleep bench-sleep-images sleep-plot
bench-sleep: all
	@$(SLEEP_BENCH) line search periods $(if $(LINKS),links)
bench-sleep-images: all
	@$(SLEEP_BENCH) images
sleep-plot: all
	@$(SLEEP_BENCH) --plot docs/sleep.png periods
