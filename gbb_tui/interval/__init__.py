"""Interval arithmetic: in come intervals, and out goes one that holds every possible result.

Read `arithmetic.py` first. All outward rounding is in `rounding.py`, and `IA.py` is the public
face. The same rules work on floats, on columns of data and on the values of a program.
"""
