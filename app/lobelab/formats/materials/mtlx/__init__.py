"""MaterialX documents.

The MaterialX library parses a document and generates shaders, but evaluates no graph, and that is
the work here. So it is only the tests' reference, and opening a file needs no compiled package.
"""
