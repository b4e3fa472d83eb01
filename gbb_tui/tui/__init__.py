"""The Textual app: screens, widgets and care of the terminal."""
