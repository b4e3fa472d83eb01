"""Geometric branch-and-bound."""
