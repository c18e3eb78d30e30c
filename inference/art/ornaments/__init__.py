"""Spell rosettes and friezes as rules whose polygons join up again at any count."""
