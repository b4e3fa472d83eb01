"""Rigorous arithmetic: a function as a graph, and fast programs that enclose it on boxes.

It knows nothing of problems or searches. Read `graph` first, then `interval` and `functions`.
"""
