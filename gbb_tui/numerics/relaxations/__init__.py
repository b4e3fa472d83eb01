"""Relaxations: simpler functions that stay below f on a box, from which bounds are read off.

Read `lines.py` first, which puts lines under and over one operation. `forms.py` chains them into
a plane for each node, and `minorants.py` into a concave function. `tangents.py` is for fits.
"""
