"""Figures whose strokes merge, so that only their shape as a whole can tell their rules."""
