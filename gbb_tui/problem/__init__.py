"""Problem modules and their data files."""
