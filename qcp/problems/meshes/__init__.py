"""Mesh smoothing: the measures of an element, a checked mesh, and the moves that improve it."""
