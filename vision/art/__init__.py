"""Art to elements, grouped by likeness."""
