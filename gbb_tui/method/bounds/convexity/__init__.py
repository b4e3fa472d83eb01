"""What the bound `convex` is made of: in come f and the constraints, and out goes a plane's LB.

1. `reading.py` restates the graph as `sums.py` of atoms whose curvature is known, with the help of
   `quadratics.py` and `branches.py`.
2. `network.py` stacks the atoms as `layers.py` of arrays. Any that bends the wrong way on a box
   gives way to a line, which leaves a convex problem.
3. `barrier.py` solves that by Newton's method, in plain floats.
4. `plane.py` turns the answer into a bound, with outward rounding. It checks the curvature of each
   atom again, so a fault in step 2 or 3 can only make LB lower.

`solving.py` takes these steps in turn. Read it first.
"""
