"""The branch-and-bound algorithm of section 2.2, on arrays of boxes.

Boxes are numbered as they are made: X is 0, and with s children to a split, iteration t makes
(t - 1) s + 1 to t s. In every array of boxes, a box is a column.
"""
