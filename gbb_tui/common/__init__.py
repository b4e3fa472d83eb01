"""What all parts share: types of arrays, words for the user, signals, and canvases to draw on.

Read `notes.py` first if you write a message.
"""
