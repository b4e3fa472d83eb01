"""Interval arithmetic, written once for floats, for columns of data and for kernel programs."""
