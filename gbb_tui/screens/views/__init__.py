"""Views: in comes a frame of a run, and out goes a canvas. They know nothing of Textual or keys.

Read `panel.py` first, which lays the control panel out, then `box_map.py`.
"""
