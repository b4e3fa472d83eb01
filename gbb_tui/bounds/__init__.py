"""Bounding operations: a lower bound LB(Y) and a point r(Y) for any box Y."""
