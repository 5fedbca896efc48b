"""Measures whether a BRDF is right. `analysis.diagnosis` runs these. See docs/checking.md."""
