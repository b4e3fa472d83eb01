"""Storage: in come iterations, which go to a SQLite run file, and out go frames to show.

Read `schema.py` first, then `writer.py` and `reader.py`. No other package knows SQL.
"""
