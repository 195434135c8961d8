"""Each module has `measure()`, which gives for each line the work, its baseline, and the measured figure."""
