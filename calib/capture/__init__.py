"""Capture at the wall: show patches, read them, and keep every reading. See `run.capture`."""
