"""Solving: in comes a `Job`, which is a problem with options, and out goes a `Result`.

This is one search in this process, with its limits and its log. Read `jobs.py` first, which sets
it up, then `solver.py`, which drives it. `strategy.py` finds bounds and split rules by name.
"""
