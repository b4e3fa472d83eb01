"""Run files: one SQLite file holds a whole run. docs/run-files.md describes the format."""
