"""Constraints: in come their graphs and a bound on f, and out goes a bounding operation.

It gives an infinite LB on a box that holds no feasible point, and an infinite f(r) where r is not
feasible. Read `bounding.py` first, then `feasibility.py`. `multipliers.py` has the stronger
bound.
"""
