"""Straight-line programs of float operations, and the two kernels that run them on many boxes.

Both kernels give the same bits for the same program. That lets a run start on numpy, move to
compiled code once it proves long, and resume on either, without changing one iteration.
"""
