"""Finds the line to blame, by running a user's shader with its expressions instrumented."""
