.PHONY: package-test
package-test: deb
	@.ci/packages demo
	@tests/package/check.sh $(BUILD)/motesync_$(VERSION)_*.deb
