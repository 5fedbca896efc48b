"""The shader library as data: declarations, includes, linking, presets and recipes. No OpenGL."""
