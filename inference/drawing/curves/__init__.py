"""Systems without brackets on a lattice, by backtracking."""
