"""Findings as text, JSON and SARIF, and the comments that silence them."""
