"""Look at a picture and write the L-system that draws it."""
