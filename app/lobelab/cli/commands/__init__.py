"""One module for each command, named after it.

A module's docstring is its help. It defines `add_arguments(parser)` and `run(args) -> exit code`.
It is imported only when it is the one that runs.
"""
