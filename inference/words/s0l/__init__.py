"""The parts of the search for a stochastic system."""
