"""Pictures as data, and their rasters in character cells. Nothing here knows of Textual."""
