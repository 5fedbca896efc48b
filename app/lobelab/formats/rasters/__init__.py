"""A reader for each image format. Each gives a `Raster`: the numbers, and what they mean."""
