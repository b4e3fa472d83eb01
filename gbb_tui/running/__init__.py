"""Running a search: with its limits and its run file, in this process or another.

Read `solving` first, then `storage`.
"""
