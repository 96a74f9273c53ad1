# `make line-plot` redraws docs/line.png from a new run of the experiment.
.PHONY: line-plot
line-plot: $(BUILD)/motesync
	$< experiment line --figure-format png --output $(BUILD)/experiments
	cp $(BUILD)/experiments/figures/line-hops-indoor.png docs/line.png
