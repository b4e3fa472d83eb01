"""Kernels: in comes a program of float operations, and out goes a function that runs it on boxes.

Read `program.py` first, then `engine.py`, which picks numpy or compiled code. Both give the same
bits. That lets a run start on numpy, move to compiled code once it proves long, and resume on
either, without changing one iteration.
"""
