.PHONY: run/link
run-tests: run/link
run/link:
	@tests/link/check.sh
