"""Grammars of plants: one photo, a growing sequence, or a population."""
