"""The `lobelab` command."""
