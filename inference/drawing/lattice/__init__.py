"""Figures of equal steps and equal turns: find the lattice, then search for rules on it."""
