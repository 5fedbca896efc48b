"""Finding materials: the browser, its thumbnails, and changing the model."""
