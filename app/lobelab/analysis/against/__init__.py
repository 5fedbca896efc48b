"""Compares a material with a reference that it should equal. See docs/against.md."""
