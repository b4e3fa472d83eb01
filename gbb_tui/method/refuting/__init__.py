"""Refuting: in comes a module's own LB, and out goes a box on which it is false, if we find one.

Read `hunt.py` first. `sampling.py` picks the boxes, and finds low values of f in them.
"""
