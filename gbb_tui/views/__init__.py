"""What the screens show, painted on canvases from a run's frames. Nothing here knows of Textual."""
