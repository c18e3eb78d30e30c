"""Resolve an SVG's CSS into the plain attributes that both resvg and the reader understand."""
