"""The groups of a batch compared, with the plant as the unit."""
