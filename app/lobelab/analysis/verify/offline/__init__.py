"""Reads and runs OSL, VEX and RSL by their references, as no compiler for them can be installed."""
