"""Enclosing all points that are nearly as good as the best, for `--within`.

It is a second search of X, once the minimum is proved. Local search finds the *islands* where f is
at most a level, and draws a box around each. Branch-and-bound then shows that f is above the level
everywhere else. Read `outside.py` first, and then `explorer.py`.
"""
