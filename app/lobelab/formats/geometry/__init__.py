"""A reader for each mesh format. Each gives `Triangles`, in the file's own units."""
