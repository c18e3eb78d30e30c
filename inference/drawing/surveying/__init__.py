"""Find the lattice that a drawing lies on: its angle, its step and where the turtle starts."""
