"""Functions: one entry for each, from which tracing, formulas, bounds and tests take their rules.

Read `exponentials.py` first, for what entries look like, then `entry.py`, which explains their
fields. `table.py` gathers the entries of all families. `IA.py` offers a few to users' own bounds.
"""
