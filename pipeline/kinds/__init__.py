"""A module for each kind of picture, whose `solve` takes a job through that kind's stages."""
