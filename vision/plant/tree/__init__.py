"""The steps from a mask to a rooted tree of organs."""
