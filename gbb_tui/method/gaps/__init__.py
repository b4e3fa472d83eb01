"""Gaps: the points of X at which f or a constraint is undefined, as `graph/domain.py` gives them.

Read `policy.py` first, which says when a gap is an error and when it is skipped. `hunt.py` looks
for gaps before the search, and `around.py` makes a bound keep clear of them.
"""
