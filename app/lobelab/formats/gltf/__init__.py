"""glTF 2.0: the document with its accessors, and the triangles of its scene."""
