"""The reports of comparisons, sweeps and sizings."""
