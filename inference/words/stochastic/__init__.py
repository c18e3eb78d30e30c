"""Stochastic systems (S0L) from sequences of words."""
