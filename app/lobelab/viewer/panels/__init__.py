"""One module for each dockable panel. viewer/layouts.py says where each goes."""
