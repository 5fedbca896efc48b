"""Scenes and their pictures. The viewer and `render` draw with the same code."""

from lobelab.render.api import render

__all__ = ["render"]
