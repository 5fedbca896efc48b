"""The menu bar, and what its items do."""
