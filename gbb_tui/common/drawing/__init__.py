"""Drawing: in come shapes and text, and out goes a grid of coloured characters.

Read `canvas.py` first. `PV.py` is what a problem module draws with, `picture.py` keeps what it
drew, and `raster.py` turns that into characters.
"""
