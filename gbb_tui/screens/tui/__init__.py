"""The screens: in come keys, and out go the views' canvases, to a terminal.

Read `app.py` first, then `run_screen.py`. `driver.py` and the files that it uses replace Textual's
input and output. No other package imports Textual.
"""
