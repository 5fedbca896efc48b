"""The shader library as data: declarations, includes, linking and presets. No OpenGL."""
