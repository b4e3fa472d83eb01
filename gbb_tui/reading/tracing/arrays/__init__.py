"""What an array that depends on x is made of. Read `cells.py`, then `memory.py`."""
