"""Translates GLSL line by line, from a parse tree. Only `definitions` imports the parser."""
