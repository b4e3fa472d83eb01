"""Experiments on problems and runs: checks, rates, sweeps and the regions that a run leaves."""
