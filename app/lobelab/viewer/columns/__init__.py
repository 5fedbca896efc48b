"""The form that asks what a table's columns hold."""
