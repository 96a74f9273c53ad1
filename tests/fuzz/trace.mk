# A run goes through every estimator, and costs as much as fifty of the other parsers'.
fuzz/trace: FUZZ_RUNS = 5000
