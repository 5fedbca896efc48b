"""The scene being edited, its files and its history. Nothing here draws."""
