"""Split rules: in come boxes, and out goes the variable along which to halve each.

Read `rules.py` first, which has all three. `smear.py` scores the sides for the third.
"""
