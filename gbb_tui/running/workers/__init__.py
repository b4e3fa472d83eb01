"""Workers: in come jobs, and out go their results, from searches in other processes.

A slow or printing f cannot harm a screen from there. Read `worker.py` first, which is that
process, then `process.py`, which is how its parent sees it, and `pool.py`, which keeps several.
"""
