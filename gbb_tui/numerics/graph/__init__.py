"""The graph: a function as nodes of operations, and what can be worked out from that form.

In come the nodes that tracing recorded; out go values, enclosures and derivatives. Read `expr.py`
first, then `operations.py`, which has a row for each operation, then `evaluate.py`.
"""
