"""Scenes and their pictures. The viewer and `render` draw with the same code."""
