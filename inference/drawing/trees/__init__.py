"""Solvers that read the ink as a rooted tree, and find its repeated parts at any scale."""
