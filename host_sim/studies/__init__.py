"""Questions that the reference can answer without a motor: yields, comparisons, best designs, sweeps and rows."""
