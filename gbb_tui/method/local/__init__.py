"""Local search: in come the open boxes, and out goes a good point, which lowers UB early.

It proves nothing, and the search is right without it. Read `search.py` first, which says when it
runs and where it starts. `descent.py`, `least_squares.py` and `constrained.py` go downhill,
and `repair.py` moves a point into the feasible set.
"""
