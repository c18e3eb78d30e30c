"""Files to pictures: rasters, SVG, and the dates of frames."""
