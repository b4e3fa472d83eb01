"""A rule for each library function that we can trace, found by the function's identity.

`elementwise.py` has the functions of single numbers, and `arithmetic.py` those of whole arrays.
"""
