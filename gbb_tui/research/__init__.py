"""Studying bounds: checks, rates, races and sweeps, and tables and figures of them.

Read `studies` first, then `reports`.
"""
