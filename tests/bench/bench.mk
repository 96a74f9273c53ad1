# `make bench` runs every benchmark. Each fragment in this folder adds its own to `bench`.
.PHONY: bench bench-packages
bench: bench-packages
bench-packages:
	@.ci/packages build test bench

# Benchmarks that ran side by side would measure each other.
ifneq ($(filter bench,$(MAKECMDGOALS)),)
.NOTPARALLEL:
endif
