"""Studies: in come problems or saved runs, and out go findings about them.

There is a file for each, and they do not depend on each other: `check.py`, `rate.py`, `sweep.py`
(with `cluster.py`) and `regions.py`. Read `check.py` first.
"""
