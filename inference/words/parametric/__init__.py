"""Parametric systems from sequences of words with arguments."""
