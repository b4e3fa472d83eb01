"""Tracing: in comes a plain Python function, and out goes its graph, or the reason for none.

The function is called on stand-ins for numbers and arrays, which record what is done to them.
Whatever they cannot follow exactly, they refuse. Read `tracer.py` first, then `stand_ins.py`.
What runs is a private copy of the function, from `copies.py`, so the caller's program is untouched.
`arrays/` keeps numpy's rules for views and writes, and `library/` has a rule for each function.
"""
