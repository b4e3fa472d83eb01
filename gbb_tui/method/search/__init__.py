"""The search: in come X, a bounding operation and a split rule, and out go iterations.

Read `algorithm.py` first, which has the paper's steps (1) to (8). Boxes are numbered as they are
made: X is 0, and with s parts to a split, iteration t makes (t - 1) s + 1 to t s. In every array
of boxes, a box is a column.
"""
