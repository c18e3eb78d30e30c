"""Finds the rows of copies that one rule might place, with a module for each kind of rule."""
