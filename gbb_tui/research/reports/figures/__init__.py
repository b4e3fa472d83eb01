"""Figures for a paper: one column wide, and told apart by dashes and marks, not by colour alone.

Importing any file here imports matplotlib. Read `paper.py` first; `studies.py` and `runs.py` draw.
"""
