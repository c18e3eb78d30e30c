"""Flat art to a scene: copies of a few shapes, each with its pose."""
