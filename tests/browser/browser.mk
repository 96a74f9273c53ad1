.PHONY: browser-test
browser-test:
	@.ci/packages build demo browser
	@$(MAKE) all
	@tests/browser/run $(BUILD)
