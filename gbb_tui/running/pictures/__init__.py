"""Pictures for the run file: in come a problem and its best points, and out goes what to draw.

They are made while the search runs, because a replay runs none of the module's code. Read
`illustrator.py` first. `surveyor.py` samples f for a module that draws nothing itself.
"""
