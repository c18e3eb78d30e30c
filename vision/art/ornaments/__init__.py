"""Symmetry inside outlines as well as among them: rosettes, borders and wallpaper."""
