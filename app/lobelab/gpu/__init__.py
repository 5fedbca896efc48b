"""OpenGL: the context, the program cache and batch evaluation. moderngl loads on first use."""
