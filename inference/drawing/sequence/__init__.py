"""Frames of a growing figure: spell each as a word, then infer rules from the words."""
