"""Figures of painted areas: a stem, and a few smaller copies of the whole."""
