"""Grammars from words: exact, noisy, stochastic, parametric, or one word alone."""
