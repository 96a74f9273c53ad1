# make install, make uninstall   under PREFIX, staged in DESTDIR; they install no packages
# make deb                       the Debian package, in build/; installs missing packages
PREFIX ?= /usr/local
UNITDIR ?= $(PREFIX)/lib/systemd/system
UDEVDIR ?= $(PREFIX)/lib/udev/rules.d

# motesync finds the images from where it lies itself, so bin and share move only together.
DEST = $(DESTDIR)$(PREFIX)
DEST_IMAGES = $(DEST)/share/motesync
DEST_DOC = $(DEST)/share/doc/motesync
DEST_COMPLETIONS = $(DEST)/share/bash-completion/completions
DEST_UNIT = $(DESTDIR)$(UNITDIR)/motesyncd@.service

# Calls $(1) with the mode, source and destination of each file, and $(2) likewise for man pages.
define each_installed
$(foreach name,motesync motesyncd,
$(call $(1),755,$(BUILD)/$(name),$(DEST)/bin/$(name))
$(call $(1),644,debian/completion.bash,$(DEST_COMPLETIONS)/$(name)))
$(foreach name,node node-f64 sink sink-usb selftest selftest-usb,
$(call $(1),644,$(BUILD)/$(name).hex,$(DEST_IMAGES)/$(name).hex))
$(foreach name,$(EXAMPLES),
$(call $(1),644,$(BUILD)/$(name).hex,$(DEST_IMAGES)/examples/$(name).hex))
$(foreach name,$(wildcard README.md LICENSE docs/*.md docs/*.png),
$(call $(1),644,$(name),$(DEST_DOC)/$(name)))
$(foreach name,$(MAN_PAGES),
$(call $(2),644,$(BUILD)/man/$(name),$(DEST)/share/man/man$(subst .,,$(suffix $(name)))/$(name)))
$(call $(1),644,common/wire/motesync.lua,$(DEST_IMAGES)/motesync.lua)
$(call $(1),644,debian/70-motesync.rules,$(DEST_DOC)/examples/70-motesync.rules)
$(call $(1),644,debian/60-motesync-debugger.rules,$(DESTDIR)$(UDEVDIR)/60-motesync-debugger.rules)
$(call $(1),644,debian/70-motesync-stick.rules,$(DESTDIR)$(UDEVDIR)/70-motesync-stick.rules)
$(call $(1),644,debian/motesync.sysusers,$(DEST)/lib/sysusers.d/motesync.conf)
$(call $(1),644,debian/motesyncd@.service.in,$(DEST_UNIT))
endef
put_file = @install -D -m $(1) $(2) "$(3)"
remove_file = @rm -f "$(3)"
skip_file =

.PHONY: install uninstall deb
install: all
	$(call each_installed,put_file,$(if $(BUILT_MAN_PAGES),put_file,skip_file))
	@rm -rf "$(DEST_IMAGES)/kit" && cp -R $(KIT) "$(DEST_IMAGES)" && chmod -R u=rwX,go=rX "$(DEST_IMAGES)/kit"
	@sed -i 's|@BINDIR@|$(PREFIX)/bin|' "$(DEST_UNIT)"
	@$(if $(BUILT_MAN_PAGES),,echo "No man pages: install scdoc, then run make install again" >&2)
	@echo "Installed in $(DEST); to run it as a service, see docs/service.md"

uninstall:
	$(call each_installed,remove_file,remove_file)
	@rm -rf "$(DEST_IMAGES)/kit"
	@for folder in "$(DEST_IMAGES)/examples" "$(DEST_IMAGES)" "$(DEST_DOC)/docs" \
	    "$(DEST_DOC)/examples" "$(DEST_DOC)"; do \
	    [ ! -d "$$folder" ] || rmdir --ignore-fail-on-non-empty "$$folder"; done
	@echo "Removed from $(DEST); databases are kept"

# dpkg-buildpackage cleans the tree and writes beside it, so it gets a copy.
deb:
	@.ci/packages build deb
	@rm -rf $(BUILD)/deb $(BUILD)/motesync_*.deb && mkdir -p $(BUILD)/deb/motesync
	@cp -R $(wildcard Makefile README.md LICENSE) $(SOURCE_DIRS) sql docs debian $(BUILD)/deb/motesync
	@cd $(BUILD)/deb/motesync && env -u MAKEFLAGS -u MAKELEVEL -u CFLAGS \
	    DEB_BUILD_OPTIONS="noautodbgsym $$DEB_BUILD_OPTIONS" dpkg-buildpackage --build=binary --no-sign
	@mv $(BUILD)/deb/motesync_$(VERSION)_*.deb $(BUILD)/ && rm -rf $(BUILD)/deb
	@echo "Built $$(ls $(BUILD)/motesync_*.deb)"
