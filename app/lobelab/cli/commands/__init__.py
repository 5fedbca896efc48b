"""One module for each command, named after it.

A module's docstring is its help. It defines `add_arguments(parser)` and `run(args) -> exit code`,
and imports anything slow inside `run`, so that `--help` stays quick.
"""
