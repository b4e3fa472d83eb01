"""Formulas: in comes a line such as `x^2 - y`, and out goes the text of a problem module.

Read `parser.py` first, then `module.py`. No part of a formula is ever run as it was typed: the
module is put together from numbers, names and functions that the parser has recognised.
"""
