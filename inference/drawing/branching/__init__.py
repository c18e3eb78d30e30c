"""Bracketed systems on a lattice, by beam search."""
