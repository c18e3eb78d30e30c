"""Writes the hierarchy of motifs as productions, named numbers and colours."""
