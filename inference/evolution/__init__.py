"""Genetic L-system programming (Jacob 1994): grammars bred toward a goal."""
