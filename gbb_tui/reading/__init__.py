"""Reading the user's problem: from a module, a formula and data, to f as a graph.

Read `loading` first, then `tracing`.
"""
