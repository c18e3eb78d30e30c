"""Figures in which every line becomes the same set of lines, its generator, joined or not."""
