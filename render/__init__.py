"""The turtle, its pictures, and their comparison with the input."""
