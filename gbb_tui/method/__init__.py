"""The method: geometric branch-and-bound, and the parts that it is put together from.

Read `search` first, which has the paper's steps, then `bounds`.
"""
