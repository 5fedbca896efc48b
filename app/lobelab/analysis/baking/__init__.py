"""Lookup tables of a material, over the viewing angle and one parameter."""
