"""Bounds: in comes f's graph, and out goes a bounding operation, from boxes to LB, f(r) and r.

Read `natural.py` first, the shortest, then `scope.py`, which is what a bound has to work with.
`table.py` has a row for each. `derived.py` makes a kernel of one, case by case where f has steps
(`cases.py`), and `own.py` runs the `LB` that a module brings along.
"""
