"""Loading: in come a name or a file and the options, and out goes a `Problem` with its X and f.

Read `model.py` first, which is that `Problem`, then `loader.py`. `faults.py` words a module's
errors, and `imports.py` and `trust.py` track which code a saved run may go on with.
"""
