"""Writes a tree as text: one class for each language."""
