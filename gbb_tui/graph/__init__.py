"""Expression graphs: recording what a Python function computes, and working on the record."""
