"""Figures made of smaller copies of themselves: shrinking trees, and dense fractals."""
