"""Deterministic context-sensitive systems from sequences of words."""
