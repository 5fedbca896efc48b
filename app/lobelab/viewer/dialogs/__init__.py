"""Dialogs inside the window."""
