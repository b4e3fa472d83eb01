"""`python -m gbb_tui` is the same as `gbb`."""

from gbb_tui.cli import main

main()
