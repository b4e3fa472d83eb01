"""Interval arithmetic: in come intervals, and out goes one that holds every possible result.

Read `arithmetic.py` first. All outward rounding is in `rounding.py`, and `backward.py` goes from
a result to its operands. The rules work on floats, on columns of data and on a program's values.
"""
