# The figures of keyed networks in docs/figures.md. They take a quarter of an hour, so `bench` leaves
# them out.
.PHONY: bench-security
bench-security: all
	@$(PYTHON) tests/bench/security.py $(BUILD)/motesync
