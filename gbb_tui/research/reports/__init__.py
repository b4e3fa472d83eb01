"""Reports: in come runs, sweeps and rates, and out go tables and figures for a paper.

Read `table.py` first. `race.py`, `sweep.py` and `rate.py` each make such a table, which the
terminal shows too, and `labels.py` names the runs. Only `figures/` needs matplotlib.
"""
