"""Runs each function of a shader file, and tells what it is. See docs/audit.md."""
