"""Scripts that regenerate files in the repository. `./run regenerate` runs them all."""
