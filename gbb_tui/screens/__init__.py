"""The screens. They only read run files, so a live run is a replay whose file is growing.

Read `views` first, which draws them, then `tui`, which shows them and takes the keys.
"""
