# The figures of keyed networks in docs/figures.md. Without --native, the script runs the images.
.PHONY: bench-security
bench-security: all
	@$(PYTHON) tests/bench/security.py $(BUILD)/motesync --native
