"""Kernels: in comes a program of float operations, and out goes a function that runs it on boxes.

Read `program.py` first, then `engine.py`, which makes a kernel with numpy or compiled code. Both
give the same bits. That lets a run start on numpy, move to compiled code when that is ready
(`tiers.py`), and resume on either, without changing one iteration.
"""
