"""Readers for measured reflectance. docs/measured.md describes the formats."""
