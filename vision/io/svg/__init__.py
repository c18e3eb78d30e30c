"""The reader of SVG, from a file's bytes to the marks that it paints."""
