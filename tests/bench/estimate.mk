# Debian's own Python is the one that has python3-numpy.
PYTHON ?= /usr/bin/python3

.PHONY: bench bench-estimate bench-traces
bench: bench-estimate
bench-estimate: $(BUILD)/motesync
	@.ci/packages bench
	@mkdir -p $(BUILD)/bench
	@$(PYTHON) tests/bench/estimate.py $< $(BUILD)/bench

bench-traces: $(BUILD)/motesync
	$(if $(TRACES),,$(error give a folder of traces: make bench-traces TRACES=DIR))
	@$(PYTHON) tests/bench/traces.py $< "$$TRACES"
