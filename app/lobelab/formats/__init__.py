"""File readers and writers. No OpenGL."""
