$(BUILD)/bench/random_mesh: $(addprefix $(BUILD)/obj/tests/,scenario/random_mesh_test.o \
                              support/random_mesh.o support/chips.o support/plan.o) \
                            $(BUILD)/libmotesync.a
	$(call say,LINK,$@)
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LDLIBS) -lcmocka

# The mesh's figures in docs/figures.md. They take half an hour, so `bench` leaves them out.
# LINKS=FILE adds a table of measured links.
.PHONY: bench-mesh bench-random-meshes
bench-mesh: all bench-random-meshes
	@$(PYTHON) tests/bench/mesh.py $(BUILD)/motesync --links "$$LINKS"

bench-random-meshes: $(BUILD)/bench/random_mesh firmware
	@BUILD=$(abspath $(BUILD)) $< 1 1000
	@BUILD=$(abspath $(BUILD)) $< 1 20 images
