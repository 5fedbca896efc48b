"""Bidirectional texture functions: Bonn's archives, their compression, and Lobelab's compact file."""
