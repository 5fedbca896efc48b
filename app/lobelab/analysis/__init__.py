"""Questions about materials and pictures: slices, checks, fits and comparisons."""
