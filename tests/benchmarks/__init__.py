"""Speed and memory, each as a ratio within one run. `./run bench` runs them all."""
