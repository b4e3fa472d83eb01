"""Running a search from a problem to its log: here, in worker processes, or on a cluster."""
