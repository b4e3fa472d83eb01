"""Calling a user's function on stand-ins for numbers, to record its graph."""
